"""The rules in Python that accept or refuse a symbol. The others are in `core/src/verify`."""
