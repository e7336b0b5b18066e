"""The sizes above which input is refused, before memory is allocated for it."""

MAX_PIXELS = 250_000_000
"""In one image, page or frame, read or written. A 200 MP phone photo fits."""

MAX_PAGES = 1_000
"""Pages or frames in one file."""

MAX_TOTAL_PIXELS = 2_000_000_000
"""In all the pages or frames of one file together."""

MAX_FILE_BYTES = 2_000_000_000
"""In a file that has to be held in memory whole, such as one read from a pipe."""
