"""Supplier choice: which requests to show each driver."""
