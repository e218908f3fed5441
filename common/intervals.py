"""Confidence intervals."""

Z_95 = 1.96
"""The standard errors on each side of a 95% interval."""
