"""A finished run, read back, and its summary."""
