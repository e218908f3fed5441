"""Fleet sizing: how many drivers to admit in each period of a day."""
