"""What is tried on a symbol that the core's main path does not read."""
