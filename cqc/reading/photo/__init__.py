"""From the pages of a file to an attempt at each symbol."""
