"""From what the caller asked for to the points of a sweep."""
