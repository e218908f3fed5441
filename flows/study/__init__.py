"""Study files, their overrides, the user's own code, and the built-in studies."""
