"""Instances for planning shifts: a forecast of rides, and a promise to keep."""
