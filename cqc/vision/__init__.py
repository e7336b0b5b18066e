"""The rarer remedies for an image: deblurring, creases, inks out of register, and stacked frames."""
