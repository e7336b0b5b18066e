"""Chooses the order in which stretches of blurred bars are fitted. Each fit is costly."""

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


def find_leads(pyramid: list[Pixels], regions: list[Region]) -> list[Lead]:
    """Best first, except that other bars get their turn before another band of the same ones."""
    leads = [lead for region in regions[:_MAX_REGIONS] for lead in _leads_in(pyramid, region)]
    leads.sort(key=lambda lead: -lead.span.quality)
    kept: list[tuple[float, Lead]] = []
    ends = np.empty((len(leads), 2, 2))
    for lead in leads:
        heights = _heights_of_alike(lead.ends, ends[: len(kept)])
        if len(heights) < _TRIES and (heights > _SAME_BAND).all():
            ends[len(kept)] = lead.ends
            kept.append((_RETRY_PENALTY * len(heights) - lead.span.quality, lead))
    return [lead for _, lead in sorted(kept, key=lambda pair: pair[0])]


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
