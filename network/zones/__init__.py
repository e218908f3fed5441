"""Zones: choosing them, their ids and shapes, and finding the one that holds a point."""
