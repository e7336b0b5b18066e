"""Every rule in Python that accepts or refuses a result. The others are in `core/src/verify`."""
