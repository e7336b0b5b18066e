"""Colour samples to the evidence for each layer's bits."""
