"""Colour samples to the log-likelihood ratios (LLRs) of each layer's bits: positive for light."""
