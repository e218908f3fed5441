"""Travel times, fares and volume, learnt from trip records."""
