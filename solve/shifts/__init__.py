"""Shifts that keep a pickup promise, planned on the day's simulator."""
