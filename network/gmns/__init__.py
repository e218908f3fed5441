"""The General Modeling Network Specification, and the dialects that osm2gmns and DTALite write."""
