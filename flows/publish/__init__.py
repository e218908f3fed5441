"""A run's tables and manifest, swapped into place; and pruning the store."""
