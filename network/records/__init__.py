"""Records of single trips: finding their columns, streaming them, and keeping a sample of what they measured."""
