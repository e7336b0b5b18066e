"""What the reader saw of a symbol, as data, a summary and a picture."""
