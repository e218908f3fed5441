"""A city with no roads: its zones and travel times come from trip records alone."""
