"""Keeps the barcodes that have been read in one image, each once."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import product

import numpy as np

from cqc.arrays import Floats
from cqc.ean13.locating import Region
from cqc.ean13.outline import contains, join, overlap

_EXPLAINED = 0.55  # The share of a region that, once covered, leaves no room for another barcode.
_CONTESTED = 0.5
_SQUARE = 512  # Pixels. Outlines are filed by the squares they touch, so a full sheet takes linear time.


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
        self._by_square: defaultdict[tuple[int, int], set[int]] = defaultdict(set)

    def __len__(self) -> int:
        return len(self._digits)

    def add(self, digits: str, outline: Floats) -> None:
        for index in self._near(outline, slack=np.ptp(outline, axis=0).max()):
            if self._digits[index] == digits and (joined := join(self._outlines[index], outline)) is not None:
                self._outlines[index] = joined
                break
        else:
            index = len(self)
            self._digits.append(digits)
            self._outlines.append(outline)
        for square in _squares(self._outlines[index]):
            self._by_square[square].add(index)

    def explain(self, region: Region) -> bool:
        near = self._near(region.corners) if self._digits else []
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

    def _near(self, points: Floats, slack: float = 0) -> list[int]:
        return sorted(
            {index for square in _squares(points, slack) for index in self._by_square.get(square, ())}
        )


def _squares(points: Floats, slack: float = 0) -> list[tuple[int, int]]:
    left, top, right, bottom = (np.r_[points.min(0) - slack, points.max(0) + slack] // _SQUARE).astype(int)
    return list(product(range(left, right + 1), range(top, bottom + 1)))
