"""Shortest paths between zones."""
