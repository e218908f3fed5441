"""The store: entries, their keys, and packs of results."""
