"""The codes that the core does not read."""
