"""Searching an image for symbols: cheap looks first, and closer ones only if asked for more."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product

import cv2
import numpy as np

from cqc.arrays import Bools, Floats, Pixels
from cqc.vision.finders import NO_FINDERS, Finders, find_finders
from cqc.vision.grid import within
from cqc.vision.grouping import Group, pairs, triples
from cqc.vision.planes import Plane, darkest, green, luma
from cqc.vision.sighting import Sighting, sight
from cqc.vision.view import View, view_of

Binariser = Callable[[Pixels], Pixels]

_FIRST_LOOK_PIXELS = 160_000
_SMALLEST_LOOK_SIDE = 125
_SMALL_IMAGE_PIXELS = 700_000
_TILE, _TILE_OVERLAP = 1500, 100
_WINDOW, _NARROW_WINDOW = 61, 15
_MOST_FINDERS = 1500
_GROUPS_PER_LOOK, _PAIRS, _FRUITLESS_GROUPS = 8, 4, 24
_SURE_MATCH = 0.85
_FAINT_COLOUR, _VIVID_COLOUR, _COLOUR_STEP = 24, 70, 7


@dataclass(frozen=True)
class _Look:
    step: float
    plane: Plane = luma
    window: int = _WINDOW
    quick: bool = True


class Search:
    """Iterate for places that may hold a symbol, and `claim` each one that proves to."""

    def __init__(self, image: Pixels, binariser: Binariser | None = None) -> None:
        self._image, self._binariser = image, binariser
        self._finders = NO_FINDERS
        self._planes: list[Plane] = []
        self._claimed: list[Floats] = []
        self._free: Bools = np.empty(0, bool)
        self._tried: set[tuple[int, ...]] = set()
        self._patience = _FRUITLESS_GROUPS

    def __iter__(self) -> Iterator[Sighting]:
        for look in self._looks():
            if self._add(self._look(look), look.plane):
                yield from self._sightings(triples, max(min(_GROUPS_PER_LOOK, self._patience), 2))
        yield from self._sightings(lambda finders: pairs(finders, _PAIRS * 8), _PAIRS)

    def claim(self, outline: Floats) -> None:
        """Rule out everything within these four corners."""
        self._claimed.append(outline)
        self._free &= ~within(outline, self._finders.centres)

    def _looks(self) -> Iterator[_Look]:
        height, width = self._image.shape[:2]
        first = max(1, round((height * width / _FIRST_LOOK_PIXELS) ** 0.5))
        coarser = [
            first << n for n in range(1, 8) if min(height, width) >= _SMALLEST_LOOK_SIDE * (first << n)
        ]
        steps = [first, *coarser, *(first >> n for n in range(1, first.bit_length()))]
        yield from (_Look(step) for step in steps)
        colour = _most_colour(self._image, first)
        if colour >= (_VIVID_COLOUR if self._claimed else _FAINT_COLOUR):
            yield from (_Look(step, darkest) for step in steps)

        rest = [_Look(step, green) for step in (first, *coarser)] if colour >= _FAINT_COLOUR else []
        # A halftone or a screen's own pixels alias in a quick view.
        rest += [_Look(step, quick=False) for step in (first, first // 2) if step > 2]
        if not self._binariser:
            # A narrow window brings out blurred rings, and reducing first takes the noise off them.
            rest += [
                _Look(step, window=_NARROW_WINDOW, quick=step != 2) for step in (first, 2 * first, 4 * first)
            ]
        if height * width <= _SMALL_IMAGE_PIXELS:
            rest += [_Look(0.5), _Look(0.5, window=_NARROW_WINDOW)]
        for look in rest:
            if not self._claimed or (self._finders.match[self._free] > _SURE_MATCH).any():
                yield look

    def _look(self, look: _Look) -> Finders:
        height, width = self._image.shape[:2]
        tile, overlap = int(_TILE * look.step), int(_TILE_OVERLAP * look.step)
        found = []
        for top, left in product(*(range(0, max(side - overlap, 1), tile) for side in (height, width))):
            view = view_of(
                self._image, (left, top, left + tile + overlap, top + tile + overlap), look.step, look.quick
            )
            found.append(self._finders_in(view, look))
        return sum(found[1:], found[0])

    def _finders_in(self, view: View, look: _Look) -> Finders:
        plane = look.plane(view.pixels)
        if min(plane.shape) < 7:
            return NO_FINDERS
        if self._binariser:
            binary = self._binariser(plane)
        else:
            binary = cv2.adaptiveThreshold(
                plane, 255, cv2.ADAPTIVE_THRESH_MEAN_C, cv2.THRESH_BINARY, look.window, 3
            )
        found = find_finders(plane, binary)
        return replace(
            found, centres=found.centres * view.step + (view.left, view.top), axes=found.axes * view.step
        )

    def _add(self, found: Finders, plane: Plane) -> bool:
        """Keep those that are new, and say whether any were."""
        for outline in self._claimed:
            found = found[~within(outline, found.centres)]
        room = _MOST_FINDERS - int(self._free.sum())
        found = found[np.argsort(-found.match, kind="stable")[: 3 * room]]
        if not len(found):
            return False
        known = self._finders[self._free]
        found = found[np.flatnonzero(~np.tril(_coincide(found, found), -1).any(axis=1))]
        if len(known):
            same = _coincide(found, known)
            # A much clearer sight of a known pattern counts as new: the first may have been misjudged.
            is_new = ~(same & (known.match > found.match[:, None] - 0.05)).any(axis=1)
            self._free[np.flatnonzero(self._free)[same[is_new].any(axis=0)]] = False
            found = found[np.flatnonzero(is_new)]
        found = found[np.arange(min(len(found), room))]
        self._finders += found
        self._planes += [plane] * len(found)
        self._free = np.append(self._free, np.ones(len(found), bool))
        return len(found) > 0

    def _sightings(self, grouper: Callable[[Finders], list[Group]], allowance: int) -> Iterator[Sighting]:
        indices = np.flatnonzero(self._free)
        finders = self._finders[indices]
        for group in grouper(finders):
            members = [int(indices[member.finder]) for member in group.members]
            key = (*members, *group.members[0].corner, *group.members[1].corner)
            if key in self._tried or not self._free[members].all():
                continue
            self._tried.add(key)
            claims = len(self._claimed)
            yield sight(self._image, finders, group, self._planes[max(members)])
            reward = 2 if len(self._claimed) > claims else -1
            allowance, self._patience = allowance + reward, self._patience + reward
            if allowance <= 0:
                return


def _coincide(first: Finders, second: Finders) -> Bools:
    sizes = [np.sqrt(abs(np.linalg.det(each.axes))).astype(np.float32) for each in (first, second)]
    reach = 1.5 * np.minimum.outer(*sizes)
    near = [
        abs(np.subtract.outer(first.centres[:, axis], second.centres[:, axis])) < reach for axis in (0, 1)
    ]
    return np.asarray(near[0] & near[1] & (np.maximum.outer(*sizes) < reach))


def _most_colour(image: Pixels, step: int) -> int:
    red, middle, blue = cv2.split(
        view_of(image, (0, 0, image.shape[1], image.shape[0]), min(2 * step + 1, _COLOUR_STEP)).pixels
    )
    return int(max(cv2.absdiff(red, middle).max(), cv2.absdiff(middle, blue).max()))
