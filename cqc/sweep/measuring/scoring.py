"""One sent code in one photo after another, counted as a sweep counts its frames."""

from collections.abc import Mapping, Sequence
from typing import Any

import cv2
import numpy as np

from cqc.arrays import Pixels
from cqc.errors import NotFoundError
from cqc.qr.layout import layout_of, version_of
from cqc.reading.api import inspect
from cqc.reading.options import READERS
from cqc.reading.results import Inspection
from cqc.reading.summary import pitch
from cqc.sweep.measuring.sent import Sent
from cqc.sweep.planning.own_code import OwnCode
from cqc.sweep.planning.point import Point
from cqc.sweep.running.batch import decision_counts
from cqc.sweep.running.counting import Counts, colour_counts
from cqc.sweep.running.hard_reader import read_hard
from cqc.sweep.running.receivers import Reception, layers_of, reading_arguments

_LEAST_LIKENESS = 0.3
"""The correlation of brightness, over the data modules, from which a grid lies on the sent code.

Chance gives up to 0.2 in version 1, and blur that no reader survives still leaves about 0.5.
"""
_MOST_OTHER_CODES = 8
_DEFAULT = ("adaptive", "native")


class Sighting:
    """The sent code in one photo, as each classifier and reader finds it for itself."""

    def __init__(self, pixels: Pixels, sent: Sent) -> None:
        self._pixels, self._sent = pixels, sent
        self._seen = {_DEFAULT: self._find({})}

    @property
    def module_px(self) -> float | None:
        """By the default decoder, so that it is the same whichever methods are compared."""
        return None if (seen := self._seen[_DEFAULT]) is None else pitch(seen)

    def score(self, point: Point, own: OwnCode) -> tuple[Counts, str]:
        """One frame's counts, and why the decoder failed if it did."""
        arguments = reading_arguments(point, own)
        if (method := (point.classifier, arguments["reader"])) not in self._seen:
            self._seen[method] = self._find(arguments)
        seen, modules = self._seen[method], self._sent.modules[None]
        reception, error, reason = Reception(None, None, None), np.nan, "not-found"
        if seen is not None:
            layers = layers_of(seen.reading) if point.reader in READERS else None
            reception = Reception(seen.samples, seen.modules, layers)
            error = np.mean((seen.samples - self._sent.modules) ** 2)
            reason = seen.error.reason if seen.error else ""
        # A reading puts the parts of a series in their order, where the errors-only reader keeps the layers'.
        truth: Any = [self._sent.layers] if point.reader in READERS else read_hard([*modules], point.version)
        counts = decision_counts(modules, truth, [reception], point)
        counts |= colour_counts(modules, [reception.samples], point)
        totals = {name: values[0] * 1 for name, values in counts.items()}
        return totals | {"noise_power": np.nan, "image_error": error}, reason

    def _find(self, arguments: Mapping[str, Any]) -> Inspection | None:
        """`inspect` stops at the first code that reads, so any other is painted out."""
        for _ in range(_MOST_OTHER_CODES + 1):
            try:
                seen = inspect(self._pixels, **arguments)
            except NotFoundError:
                break
            if _shows(seen, self._sent):
                return seen
            if seen.reading is None:
                break
            outline = np.array(seen.corners).round().astype(np.int32)
            self._pixels = cv2.fillConvexPoly(self._pixels.copy(), outline, (255, 255, 255))
        return None


def _shows(seen: Inspection, sent: Sent) -> bool:
    if seen.samples.shape != sent.modules.shape:
        return False
    is_data = layout_of(version_of(len(sent.modules))).is_data
    ours, theirs = (values[is_data].sum(axis=1) for values in (sent.modules, seen.samples))
    return bool(theirs.std() > 0 and np.corrcoef(ours, theirs)[0, 1] > _LEAST_LIKENESS)


def pooled(frames: Sequence[Counts]) -> Counts:
    """A row's image PSNR is a mean over all its frames, so those with no samples get the others' mean."""
    totals = {name: sum(frame[name] for frame in frames) for name in frames[0]}
    errors = [frame["image_error"] for frame in frames if frame["located"]]
    return totals | {"image_error": np.mean(errors) * len(frames) if errors else np.nan}
