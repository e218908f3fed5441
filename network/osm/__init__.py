"""Street networks from OpenStreetMap."""
