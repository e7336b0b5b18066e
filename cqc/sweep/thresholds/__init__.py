"""Where a curve passes a level, how surely, and which points to run to be surer."""
