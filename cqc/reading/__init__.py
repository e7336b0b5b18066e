"""Joins vision, colour and qr into decode, scan and inspect."""
