"""Payload to Symbol, and Symbol to PNG, SVG, PDF or terminal."""
