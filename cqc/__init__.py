"""Colour QR codes: three standard QR codes in the red, green and blue channels of one square."""

__version__ = "0.1.0"
