"""The sizes above which input is refused, before memory is allocated for it."""

from collections.abc import Iterable

from cqc.errors import ImageError

MAX_PIXELS = 250_000_000
"""In one image, page or frame, read or written. A 200 MP phone photo fits."""

MAX_PAGES = 1_000
"""Pages or frames in one file."""

MAX_TOTAL_PIXELS = 2_000_000_000
"""In all the pages or frames of one file together."""

MAX_VIDEO_PIXELS = 40_000_000
"""In one frame of a video, of which a decoder holds several. 8K fits. A video may be of any length."""

MAX_FILE_BYTES = 2_000_000_000
"""In a file that has to be held in memory whole, such as one read from a pipe."""

MAX_TABLE_BYTES = 100_000_000
"""In a table for labels, and in all that a workbook unpacks to."""

MAX_TABLE_CELLS = 5_000_000
"""In a workbook's sheet, where the empty ones before a row's last take no room in the file."""

MIN_SIDE = 2
"""Pixels along the shorter side of an image."""


def check_size(width: int, height: int) -> None:
    """Raise `ImageError` unless one image of this size may be read."""
    if min(width, height) < MIN_SIDE:
        raise ImageError(f"{width} x {height} pixels is too small to hold a code")
    if width * height > MAX_PIXELS:
        raise ImageError(f"{width} x {height} pixels is over the limit of {MAX_PIXELS:,} pixels")


def check_video_size(width: int, height: int) -> None:
    """Raise `ImageError` unless a video with frames of this size may be read."""
    if width * height > MAX_VIDEO_PIXELS:
        raise ImageError(f"{width} x {height} pixels is over a video's limit of {MAX_VIDEO_PIXELS:,} pixels")


def check_page_count(count: int) -> None:
    """Raise `ImageError` unless a file with this many pages or frames may be read."""
    if count > MAX_PAGES:
        raise ImageError(f"the file is over the limit of {MAX_PAGES:,} pages or frames")


def check_pages(sizes: Iterable[tuple[int, int]]) -> None:
    """Raise `ImageError` at the first (width, height) that takes a file over a limit."""
    total = 0
    for count, (width, height) in enumerate(sizes, 1):
        check_page_count(count)
        check_size(width, height)
        total += width * height
        if total > MAX_TOTAL_PIXELS:
            raise ImageError(f"the pages together are over the limit of {MAX_TOTAL_PIXELS:,} pixels")


def check_file_bytes(count: int) -> None:
    """Raise `ImageError` unless a file of this length may be held in memory."""
    if count > MAX_FILE_BYTES:
        raise ImageError(f"the file is over the limit of {MAX_FILE_BYTES:,} bytes")
