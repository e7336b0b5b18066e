"""The fallbacks that take better samples of one symbol, in the order in which they are tried.

Each needs OpenCV, so its module is imported only when it runs.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pkgutil import resolve_name

from cqc import deadline
from cqc.colour.samples import Samples
from cqc.libraries import is_installed
from cqc.reading.options import Options
from cqc.reading.photo.attempt import Attempt

_SHARED_TIMING = 0.85
"""A channel's correlation with the timing patterns. Higher tries blurred codes; lower misses mixed ones."""

FALLBACKS: dict[str, Callable[[Samples], bool]] = {
    "mixed_versions:read_mixed_versions": lambda samples: (
        samples.is_colourful and samples.appearance.timing < _SHARED_TIMING
    ),
    "registration:read_misregistered": lambda samples: samples.is_colourful,
    "creases:read_creased": lambda samples: True,
}
"""Functions from an attempt and the options to another attempt or None, and whether each is worth trying."""


def try_fallbacks(attempt: Attempt, options: Options) -> Attempt:
    """The first attempt that reads, or else the one with most to tell, also if time runs out."""
    if attempt.is_settled or not (options.is_thorough and is_installed("cv2")):
        return attempt
    with suppress(deadline.OutOfTime):
        for name, is_worth_trying in FALLBACKS.items():
            if attempt.is_settled or not is_worth_trying(attempt.verdict.samples):
                continue
            deadline.check()
            if result := resolve_name(f"{__package__}.{name}")(attempt, options):
                later: Attempt = replace(result, is_from_fallback=True)
                if later.verdict.is_complete:
                    return later
                attempt = max(attempt, later, key=lambda each: each.rank)
    return attempt
