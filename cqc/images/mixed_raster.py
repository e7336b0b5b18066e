"""Scans in mixed raster compression (ITU-T T.44): a sharp black-and-white mask, over very coarse colour."""

from cqc.errors import UnreadableError

ADVICE = (
    'the colour was lost to mixed raster compression; scan again without "compact PDF" or "high compression"'
)


def blame_compression(miss: UnreadableError) -> None:
    """For a code on such a page, where the reader can only see that the colours are wrong."""
    if miss.reason in ("damaged", "blurred", "colour-lost"):
        miss.reason = "colour-lost"
        miss.args = (f"a code was found, but it could not be read: {ADVICE}",)
