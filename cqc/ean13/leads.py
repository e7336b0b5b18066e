"""Chooses the order in which stretches of blurred bars are fitted. Each fit is costly."""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cqc.arrays import Floats, Pixels
from cqc.ean13.locating import Region
from cqc.ean13.sampling import cut_strip
from cqc.ean13.spans import Span, find_spans
from cqc.ean13.symbology import MODULES

_MIN_SHEAR = 0.05
_MAX_REGIONS = 200
_MAX_LEADS_A_STRIP = 60
_TRIES = 4  # On different bands of the same bars.
_RETRY_PENALTY = 0.2  # In a span's quality.
# In modules.
_SAME_ENDS = 4
_SAME_BAND = 2.5


class Lead(NamedTuple):
    span: Span
    region: Region
    ends: Floats
    """The span's start and end in the image."""


def follow_leads(pyramid: list[Pixels], regions: list[Region], failures: list[Floats]) -> Iterator[Lead]:
    """Best first, except that other bars get their turn before those that have failed get another.

    The caller adds to `failures` the ends of each lead that came to nothing.
    """
    leads = [lead for region in regions[:_MAX_REGIONS] for lead in _leads_in(pyramid, region)]
    queue = sorted((-lead.span.quality, 0, index) for index, lead in enumerate(leads))
    while queue:
        _, known_tries, index = heapq.heappop(queue)
        lead = leads[index]
        heights = _heights_of_alike(lead.ends, np.reshape(failures, (-1, 2, 2)))
        if len(heights) >= _TRIES or (heights < _SAME_BAND).any():
            continue
        if len(heights) > known_tries:
            heapq.heappush(queue, (_RETRY_PENALTY * len(heights) - lead.span.quality, len(heights), index))
        else:
            yield lead


def _leads_in(pyramid: list[Pixels], region: Region) -> Iterator[Lead]:
    square = region.squared()
    sheared = np.hypot(*(square.across - region.across)) > _MIN_SHEAR * np.hypot(*square.across)
    for view in (region, square) if sheared else (region,):
        strip = cut_strip(pyramid, view)
        for span in find_spans(strip)[:_MAX_LEADS_A_STRIP]:
            yield Lead(span, view, strip.ends(span.line, span.start, span.end))


def _heights_of_alike(ends: Floats, others: Floats) -> Floats:
    """For those `others` that start and end on the same bars, how many modules higher or lower they lie."""
    x, y = ends[1] - ends[0]
    offsets = np.abs((others - ends) @ np.array([[x, -y], [y, x]])) * MODULES / (x * x + y * y)
    sideways, height = offsets.max(1).T
    alike: Floats = height[(sideways < _SAME_ENDS + height / 10) & (height < MODULES)]
    return alike
