"""Images are converted a few rows at a time, so that temporaries stay small and in cache."""

from collections.abc import Iterator

STRIP_PIXELS = 1 << 17


def strips(height: int, width: int) -> Iterator[slice]:
    """Runs of rows that together cover an image."""
    step = max(1, STRIP_PIXELS // width)
    return (slice(top, min(top + step, height)) for top in range(0, height, step))
