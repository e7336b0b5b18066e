"""From real photos to the rows of a sweep."""
