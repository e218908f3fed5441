"""Supplier choice: each driver picks one request from their menu, or none."""
