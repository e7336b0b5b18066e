"""Keeps the barcodes that have been read in one image, each once."""

from dataclasses import dataclass

import numpy as np

from cqc.arrays import Floats, Ints
from cqc.ean13.locating import Region
from cqc.ean13.outline import contains, join, overlap

_EXPLAINED = 0.55  # Of a region, once covered. Less: a neighbour is skipped; more: bars are read again.
_CONTESTED = 0.5  # Of an outline, under another number's. Less: neighbours cancel; more: a misread stands.


@dataclass(frozen=True)
class Barcode:
    digits: str
    """All 13. A UPC-A number has a 0 in front."""
    corners: tuple[tuple[float, float], ...]
    """(x, y) of the bars' top left, top right, bottom right and bottom left, as the barcode is read."""


class Barcodes:
    def __init__(self) -> None:
        self._digits: list[str] = []
        self._outlines: list[Floats] = []
        self._boxes = np.empty((0, 2, 2))

    def __len__(self) -> int:
        return len(self._digits)

    def add(self, digits: str, outline: Floats) -> None:
        for index in self._near(outline, slack=np.ptp(outline, axis=0).max()):
            if self._digits[index] == digits and (joined := join(self._outlines[index], outline)) is not None:
                self._outlines[index], self._boxes[index] = joined, (joined.min(0), joined.max(0))
                return
        self._digits.append(digits)
        self._outlines.append(outline)
        self._boxes = np.append(self._boxes, [(outline.min(0), outline.max(0))], axis=0)

    def explain(self, region: Region) -> bool:
        near = self._near(region.corners) if self._digits else ()
        return sum(overlap(region.corners, self._outlines[index]) for index in near) > _EXPLAINED

    def cover(self, point: Floats) -> bool:
        return any(contains(self._outlines[index], point) for index in self._near(point[None]))

    def barcodes(self) -> list[Barcode]:
        """Where two numbers claim the same bars, neither is trusted."""
        barcodes = [
            Barcode(digits, tuple((x, y) for x, y in outline.tolist()))
            for digits, outline in zip(self._digits, self._outlines, strict=True)
            if not any(
                self._digits[other] != digits and overlap(outline, self._outlines[other]) > _CONTESTED
                for other in self._near(outline)
            )
        ]
        return sorted(barcodes, key=lambda barcode: min((y, x) for x, y in barcode.corners))

    def _near(self, points: Floats, slack: float = 0) -> Ints:
        """Those whose bounding box comes within `slack` pixels of that of (n, 2) points."""
        gaps = np.maximum(self._boxes[:, 0] - points.max(0), points.min(0) - self._boxes[:, 1])
        return np.flatnonzero(gaps.max(1) <= slack)
