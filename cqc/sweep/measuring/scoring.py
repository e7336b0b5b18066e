"""The sent code in one photo, page or video frame after another, counted as a sweep counts its frames."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np

from cqc.arrays import Pixels
from cqc.errors import NotFoundError
from cqc.images.load import ImageSource, load_pages
from cqc.images.sources import images_of
from cqc.reading.api import inspect, scan
from cqc.reading.inspect.inspection import pitch
from cqc.reading.options import READERS
from cqc.reading.results import Inspection
from cqc.sweep.measuring.sent import Sent
from cqc.sweep.measuring.sheet import codes_in
from cqc.sweep.planning.own_code import OwnCode
from cqc.sweep.planning.point import Point
from cqc.sweep.running.batch import decision_counts
from cqc.sweep.running.counting import Counts, colour_counts
from cqc.sweep.running.receivers import Reception, layers_of, read_hard, reading_arguments

_LEAST_LIKENESS = 0.3
"""The correlation of brightness, over the data modules, from which a grid lies on the sent code.

Chance gives up to 0.2 in version 1, and blur that no reader survives still leaves about 0.5.
"""
NO_SHEET = "no photo shows the test sheet; for a code of your own, give the code that was sent"
_MOST_OTHER_CODES = 8


class Photo(NamedTuple):
    number: int
    name: str
    page: int


def numbered(photos: ImageSource | Iterable[ImageSource]) -> Iterator[tuple[Photo, Pixels]]:
    number = 0
    for index, image in enumerate(images_of(photos)):
        name = os.fspath(image) if isinstance(image, str | Path) else f"image {index}"
        for page, pixels in enumerate(load_pages(image)):
            yield Photo(number, name, page), pixels
            number += 1
    if not number:
        raise ValueError("no photos were given")


class Score(NamedTuple):
    """What one method made of one code in one photo."""

    point: Point
    """Still without its scale and channel, which depend on all the photos."""
    photo: Photo
    module_mm: float | None
    module_px: float | None
    """By the default decoder, so that it is the same whichever methods are compared."""
    counts: Counts
    reason: str
    """Why the decoder failed, if it did."""


class Sighting:
    """The sent code in one photo, as each classifier and reader finds it for itself."""

    by_default: Inspection | None = None
    """What the default decoder saw of it."""

    def __init__(self, photo: Photo, sent: Sent, pixels: Pixels) -> None:
        self.photo, self.sent, self._pixels = photo, sent, pixels
        self.by_default = self._find({})
        self._seen = {("adaptive", "native"): self.by_default}

    def score(self, point: Point, own: OwnCode) -> Score:
        arguments = reading_arguments(point, own)
        if (method := (point.classifier, arguments["reader"])) not in self._seen:
            self._seen[method] = self._find(arguments)
        seen, modules = self._seen[method], self.sent.modules[None]
        reception, error, reason = Reception(None, None, None), np.nan, "not-found"
        if seen is not None:
            layers = layers_of(seen.reading, point) if point.reader in READERS else None
            reception = Reception(seen.samples, seen.modules, layers)
            error = np.mean((seen.samples - self.sent.modules) ** 2)
            reason = seen.error.reason if seen.error else ""
        # A reading puts the parts of a series in their order, where the errors-only reader keeps the layers'.
        truth: Any = [self.sent.layers] if point.reader in READERS else read_hard([*modules], point.version)
        counts = decision_counts(modules, truth, [reception], point)
        counts |= colour_counts(modules, [reception.samples], point)
        totals = {name: values[0] * 1 for name, values in counts.items()}
        totals |= {"noise_power": np.nan, "image_error": error}
        module_px = pitch(self.by_default) if self.by_default else None
        return Score(point, self.photo, self.sent.module_mm, module_px, totals, reason)

    def _find(self, arguments: Mapping[str, Any]) -> Inspection | None:
        """`inspect` shows one code, so each that is not surely the sent one is painted out in turn."""
        pixels, best, best_likeness = self._pixels, None, _LEAST_LIKENESS
        for _ in range(_MOST_OTHER_CODES + 1):
            try:
                seen = inspect(pixels, **arguments)
            except NotFoundError:
                break
            likeness = _likeness(seen, self.sent)
            if likeness > _LEAST_LIKENESS and self._is_surely_sent(seen):
                return seen
            if likeness > best_likeness and self.by_default is None and not _is_another(seen, self.sent):
                best, best_likeness = seen, likeness
            # A page of labels may hold dozens.
            others = scan(pixels, kinds=("cqc", "qr"), effort="quick") if seen.reading else []
            outlines = [each.corners for each in others if not set(each.layers) <= set(self.sent.layers)]
            pixels = pixels.copy()
            for corners in (seen.corners, *outlines):
                cv2.fillConvexPoly(pixels, np.array(corners).round().astype(np.int32), (255, 255, 255))
        return best

    def _is_surely_sent(self, seen: Inspection) -> bool:
        """It reads as the sent code, or lies where the default decoder found that."""
        if seen.reading and seen.reading.layers == self.sent.layers:
            return True
        if self.by_default is None:
            return False
        distance = np.linalg.norm(np.mean(seen.corners, axis=0) - np.mean(self.by_default.corners, axis=0))
        return bool(distance < pitch(seen) * len(seen.modules) / 2)


def sightings(photo: Photo, pixels: Pixels, code: Sent | None) -> Iterator[Sighting]:
    """Of the sent code; or else of each code of the test sheet."""
    if not (parts := [(code, pixels)] if code else codes_in(pixels)):
        warnings.warn(f"{photo.name} is left out: the test sheet was not found in it", stacklevel=3)
    return (Sighting(photo, sent, part) for sent, part in parts)


def _likeness(seen: Inspection, sent: Sent) -> float:
    if seen.samples.shape != sent.modules.shape:
        return 0
    ours, theirs = (values[sent.is_data].sum(axis=1) for values in (sent.modules, seen.samples))
    return float(np.corrcoef(ours, theirs)[0, 1]) if theirs.std() > 0 else 0


def _is_another(seen: Inspection, sent: Sent) -> bool:
    """Whether some layer holds a message that was not sent. Serial numbers share most of their modules."""
    if seen.reading:
        return not set(seen.reading.layers) <= set(sent.layers)
    ours, theirs = (
        set(read_hard([modules[..., [layer] * 3] for layer in range(3)], sent.design["version"]))
        for modules in (sent.modules, seen.modules)
    )
    return not theirs <= {*ours, None}
