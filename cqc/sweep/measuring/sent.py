"""The code that the photos show, as it was sent."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from cqc.arrays import Bools
from cqc.core import stages
from cqc.errors import DecodeError
from cqc.images.load import ImageSource
from cqc.palette import COLOUR_BITS, colour_numbers, pilot_colours
from cqc.qr.blocks import LEVELS
from cqc.qr.layout import layout_of, version_of
from cqc.reading.api import inspect
from cqc.reading.results import Inspection
from cqc.sweep.planning.point import Point, text_of
from cqc.sweep.running.frames import point_with
from cqc.sweep.running.receivers import Layers
from cqc.writing.colour_sets import COLOUR_SETS

_CONFIDENT = 8
"""Log odds for the modules of an image that is known to read."""
_SAME_COLOURS = 0.04
"""The mean difference from a named set. Lower takes JPEG's errors for colours; higher hides a user's own."""


class Sent(NamedTuple):
    modules: Bools
    """(n, n, 3), True where light."""
    layers: Layers
    """As a `Reading` has them."""
    design: dict[str, Any]
    """A point's version, error, colours, pilots and mask."""
    module_mm: float | None = None
    """Known for the test sheet's codes."""

    @property
    def is_data(self) -> Bools:
        return layout_of(self.design["version"]).is_data

    def points(self, methods: Iterable[tuple[str, str]]) -> list[Point]:
        """For each classifier and reader, as the detector sees it, and still without a scale or a channel."""
        detected = self.design | {"grid": "detected"}
        return [point_with(**detected, classifier=name, reader=reader) for name, reader in methods]


def sent_from(image: ImageSource) -> Sent:
    """Error correction restores the modules that a logo hides."""
    try:
        seen = inspect(image)
    except DecodeError as error:
        raise ValueError(f"the image of the sent code must show a colour code, but {error}") from None
    if seen.reading is None:
        raise ValueError(f"the sent code must read, but {seen.error}")
    if seen.reading.kind != "cqc":
        raise ValueError("the sent code must be a colour code, and this is a plain QR code")
    version = version_of(len(seen.modules))
    assert version is not None
    modules, layers = seen.modules.copy(), []
    for plane in modules.transpose(2, 0, 1):
        layer = stages.correct(np.where(plane, _CONFIDENT, -_CONFIDENT), soft=False)
        if not layer.is_read:
            raise ValueError("the sent code must be a clean image, whose three layers have one version")
        signs = stages.known_modules(layer, version)
        plane[signs != 0] = signs[signs != 0] > 0
        layers.append(layer)
    places, pilots = pilot_colours(version)
    design = {
        "version": version,
        "error": "".join(LEVELS[layer.level] for layer in layers),
        "colours": _colour_set(seen, version),
        "pilots": bool(((seen.samples.reshape(-1, 3)[places] > 0.5) == COLOUR_BITS[pilots]).mean() > 0.9),
        "mask": "shared" if len({layer.mask for layer in layers}) == 1 else "best",
    }
    return Sent(modules, seen.reading.layers, design)


def _colour_set(seen: Inspection, version: int) -> str:
    is_data = layout_of(version).is_data
    numbers, samples = colour_numbers(seen.modules)[is_data], seen.samples[is_data]
    misfits = {name: abs(table[numbers] / 255 - samples).mean() for name, table in COLOUR_SETS.items()}
    if min(misfits.values()) < _SAME_COLOURS or len(set(numbers)) < 8:
        return min(misfits, key=misfits.__getitem__)
    table = [np.median(samples[numbers == number], axis=0) * 255 for number in range(8)]
    return text_of(np.rint(table).astype(int))
