"""The ways to look at an image for finder patterns: at which size, in which plane, how binarised."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import cv2

from cqc import deadline
from cqc.arrays import Floats, Pixels
from cqc.vision.crop import Crop, crop_of
from cqc.vision.finders import NO_FINDERS, Finders, find_finders
from cqc.vision.planes import Plane, blank, darkest, green, luma

Binariser = Callable[[Pixels], Pixels]

_FIRST_PASS_PIXELS = 160_000
_SMALLEST_PASS_SIDE = 125
_SMALL_IMAGE_PIXELS = 700_000
_TILE, _TILE_OVERLAP = 1500, 100
_FINDER_SIDE = 7
_SMOOTHING = 0.9
_WINDOW, _NARROW_WINDOW, _BIAS = 61, 15, 3
_FAINT_COLOUR, _VIVID_COLOUR, _COLOUR_STEP = 24, 70, 7


@dataclass(frozen=True)
class Pass:
    step: float
    plane: Plane = luma
    window: int = _WINDOW
    quick: bool = True
    smoothing: float = 0
    """A blur, in pixels, for noise that would break up the runs."""


class Passes:
    """The passes that suit one image, in three rounds of falling promise."""

    def __init__(self, image: Pixels, binariser: Binariser | None) -> None:
        self._image, self._binariser = image, binariser
        self._height, self._width = image.shape[:2]
        self._first = first = max(1, round((self._height * self._width / _FIRST_PASS_PIXELS) ** 0.5))
        coarsest = min(self._height, self._width) // _SMALLEST_PASS_SIDE
        self._coarse = [first, *(first << n for n in range(1, 8) if first << n <= coarsest)]
        self._steps = self._coarse + [first >> n for n in range(1, first.bit_length())]

    @property
    def is_small_and_drab(self) -> bool:
        """Whether a plain code is much likelier than a colour one, and the whole image is quick to search."""
        return self._height * self._width <= _SMALL_IMAGE_PIXELS and self._most_colour < _VIVID_COLOUR

    def at_brightness(self) -> list[Pass]:
        return [Pass(step) for step in self._steps]

    def for_coloured_patterns(self, only_if_vivid: bool) -> list[Pass]:
        is_colourful = self._most_colour >= (_VIVID_COLOUR if only_if_vivid else _FAINT_COLOUR)
        return [Pass(step, darkest) for step in self._steps if is_colourful]

    def last_resorts(self) -> list[Pass]:
        first = self._first
        passes = [Pass(step, green) for step in self._coarse if self._most_colour >= _FAINT_COLOUR]
        # A halftone or a screen's own pixels alias in a quick crop.
        passes += [Pass(step, quick=False) for step in (first, first // 2) if step > 2]
        if not self._binariser:
            # A narrow window brings out blurred rings, and reducing first takes the noise off them.
            passes += [Pass(first << n, window=_NARROW_WINDOW) for n in range(3)]
        if self._height * self._width <= _SMALL_IMAGE_PIXELS:
            passes += [Pass(0.5), Pass(0.5, window=_NARROW_WINDOW)]
        return [*passes, Pass(first, window=_NARROW_WINDOW, smoothing=_SMOOTHING)]

    def finders(self, search_pass: Pass, ruled_out: Sequence[Floats]) -> Finders:
        """Tile by tile, so that memory does not grow with the image."""
        tile, overlap = int(_TILE * search_pass.step), int(_TILE_OVERLAP * search_pass.step)
        tops, lefts = (range(0, max(side - overlap, 1), tile) for side in (self._height, self._width))
        boxes = (
            (left, top, left + tile + overlap, top + tile + overlap) for top, left in product(tops, lefts)
        )
        first, *others = (
            self._finders_in(
                crop_of(self._image, box, search_pass.step, search_pass.quick), search_pass, ruled_out
            )
            for box in boxes
        )
        return sum(others, first)

    def _finders_in(self, crop: Crop, search_pass: Pass, ruled_out: Sequence[Floats]) -> Finders:
        deadline.check()
        plane = search_pass.plane(crop.pixels)
        if min(plane.shape) < _FINDER_SIDE:
            return NO_FINDERS
        if search_pass.smoothing:
            plane = cv2.GaussianBlur(plane, (0, 0), search_pass.smoothing)
        binary = self._binariser(plane) if self._binariser else _binary(plane, search_pass.window)
        blank(binary, [(outline - (crop.left, crop.top)) / crop.step for outline in ruled_out])
        found = find_finders(plane, binary)
        if not len(found):
            return NO_FINDERS
        centres = found.centres * crop.step + (crop.left, crop.top)
        return replace(found, centres=centres, axes=found.axes * crop.step)

    @cached_property
    def _most_colour(self) -> int:
        step = min(2 * self._first + 1, _COLOUR_STEP)
        red, middle, blue = cv2.split(crop_of(self._image, (0, 0, self._width, self._height), step).pixels)
        return int(max(cv2.absdiff(red, middle).max(), cv2.absdiff(middle, blue).max()))


def _binary(plane: Pixels, window: int) -> Pixels:
    return cv2.adaptiveThreshold(plane, 255, cv2.ADAPTIVE_THRESH_MEAN_C, cv2.THRESH_BINARY, window, _BIAS)
