"""Rows of a table to labels: a PDF of sheets or of a roll, or a folder of pictures."""
