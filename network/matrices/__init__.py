"""Travel times and demand as matrices between zones, with no roads."""
