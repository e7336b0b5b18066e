"""The passes that search an image for finder patterns: at which size, in which plane, how binarised."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import cv2
import numpy as np

from cqc import deadline
from cqc.arrays import Bools, Floats, Pixels
from cqc.vision.crop import Box, Crop, crop_of
from cqc.vision.detail import binary_where, box_of_colour_detail, detailed_part
from cqc.vision.finders import NO_FINDERS, Finders, find_finders
from cqc.vision.mosaic import find_in_each
from cqc.vision.planes import Plane, blank, darkest, green, luma
from cqc.vision.pyramid import build_pyramid

Binariser = Callable[[Pixels], Pixels]

_FIRST_PASS_PIXELS = 160_000
"""More slows every photo; fewer leaves more codes to the fine passes."""
_SMALLEST_PASS_SIDE = 125
"""Pixels. More loses a blurred code that fills the image; fewer adds passes too small to hold one."""
_SMALL_IMAGE_PIXELS = 700_000
"""Up to this size an image is cheap to enlarge, to give to zxing-cpp, and to search in every pixel."""
_EVERY_ROW_PIXELS = 100_000
"""In a large image, a pass over more takes every second row. Fewer loses tiny codes; more is slower."""
_TILE, _TILE_OVERLAP = 1500, 100
"""Pixels of a pass. A larger tile takes more memory; a smaller overlap can cut a finder pattern in two."""
_TINY_PITCH, _TINY_REACH, _TINY_LEADS = 3, 130, 3
"""Pixels a module below which a lone pattern's surroundings are enlarged, the pixels around it, and how many
such patterns. More slows photos of small print; less loses tiny codes."""
_FINDER_SIDE = 7
_SMOOTHING = 0.9
"""Pixels. Less leaves noise and the gaps between dots; more fills a small pattern's light ring."""
_WINDOW, _NARROW_WINDOW = 61, 15
"""Pixels over which the threshold is the mean. A wide one fills a large core; a narrow one follows blur."""
_BIAS = 3
"""Grey levels below the mean at which dark begins. Less speckles blank paper; more loses faint codes."""
_FAINT_COLOUR, _VIVID_COLOUR = 24, 70
"""Levels between two channels anywhere. Lower searches grey photos for colour; higher misses pale inks."""
_COLOUR_STEP = 7
"""Pixels between the samples that colour is judged by. More would step over a small code."""


@dataclass(frozen=True)
class Pass:
    step: float
    """Pixels of the image to one of the pass's."""
    plane: Plane = luma
    window: int = _WINDOW
    quick: bool = True
    smoothing: float = 0
    """A blur, in pixels, for noise that would break up the runs."""
    area: Box | None = None
    """The only part of the image to search."""


class Passes:
    """The passes that suit one image, in four rounds of falling promise."""

    def __init__(self, image: Pixels, binariser: Binariser | None) -> None:
        self._image, self._binariser = image, binariser
        height, width = image.shape[:2]
        self._whole = 0, 0, width, height
        self._is_small = height * width <= _SMALL_IMAGE_PIXELS
        self._first = first = max(1, round((height * width / _FIRST_PASS_PIXELS) ** 0.5))
        coarsest = min(height, width) // _SMALLEST_PASS_SIDE
        self._coarse = [first, *(first << n for n in range(1, 8) if first << n <= coarsest)]
        self._fine = [first >> n for n in range(1, first.bit_length())]
        self._smoothed = Pass(first, window=_NARROW_WINDOW, smoothing=_SMOOTHING)
        self._coarse_crops: dict[tuple[Box, float], Crop] = {}

    @property
    def is_small_and_drab(self) -> bool:
        """Whether a plain code is much likelier than a colour one, and the whole image is quick to search."""
        return self._is_small and self._most_colour < _VIVID_COLOUR

    def coarse(self) -> list[Pass]:
        return [Pass(step) for step in self._coarse]

    def fine(self) -> list[Pass]:
        return [Pass(step) for step in self._fine]

    def for_coloured_patterns(self, only_if_vivid: bool) -> list[Pass]:
        is_colourful = self._most_colour >= (_VIVID_COLOUR if only_if_vivid else _FAINT_COLOUR)
        return [Pass(step, darkest) for step in self._coarse + self._fine if is_colourful]

    def last_resorts(self) -> list[list[Pass]]:
        """In rounds: the small passes together, and then each large one."""
        first = self._first
        passes = [Pass(step, green) for step in self._coarse if self._has_colour_detail]
        # A halftone or a screen's own pixels alias in a quick crop.
        passes += [Pass(step, quick=False) for step in (first, first // 2) if step > 2]
        if not self._binariser:
            # A narrow window brings out blurred rings, and reducing first takes the noise off them.
            passes += [Pass(first << n, window=_NARROW_WINDOW) for n in range(3)]
        # Smoothing takes the noise off blurred rings, and at a coarser step it joins the dots of dotted ones.
        passes += [self._smoothed, *(Pass(first << n, smoothing=_SMOOTHING) for n in (1, 2))]
        if self._is_small:
            passes += [Pass(0.5), Pass(0.5, window=_NARROW_WINDOW)]
        return [
            [each for each in passes if each.step >= first],
            *([each] for each in passes if each.step < first),
        ]

    def enlarged_around(self, finders: Finders) -> list[Pass]:
        """In a large image, for the rest of a code whose patterns are so small that most are missed."""
        if self._is_small:
            return []
        tiny = finders[np.argsort(-finders.match)]
        tiny = tiny[tiny.sizes < _TINY_PITCH]
        corners = np.hstack([tiny.centres - _TINY_REACH, tiny.centres + _TINY_REACH]).clip(0).astype(int)
        return [Pass(0.5, area=tuple(box)) for box in corners[:_TINY_LEADS].tolist()]

    def rare(self) -> list[Pass]:
        """One pass for each kind of code that the quick ones miss: small, coloured and blurred."""
        return [*self.fine()[1:], Pass(self._first, darkest), self._smoothed]

    def finders(self, passes: Sequence[Pass], ruled_out: Sequence[Floats]) -> Iterator[tuple[Pass, Finders]]:
        """What each pass finds. The small ones are searched together, and come first."""
        small = [each for each in passes if each.step >= self._first and len(self._tiles(each.step)) == 1]
        crops = {each: next(self._crops(each)) for each in small} if len(small) > 1 else {}
        if searchable := {
            each: crop for each, crop in crops.items() if min(crop.pixels.shape) >= _FINDER_SIDE
        }:
            planes, binaries = zip(
                *(self._binarised(crop, each, ruled_out) for each, crop in searchable.items()), strict=True
            )
            for (each, crop), found in zip(searchable.items(), find_in_each(planes, binaries), strict=True):
                yield each, _in_image(found, crop)
        for each in passes:
            if each not in crops:
                tiles = (self._finders_in(crop, each, ruled_out) for crop in self._crops(each))
                yield each, sum(filter(len, tiles), NO_FINDERS)

    def _tiles(self, step: float) -> list[Box]:
        return list(_boxes(self._whole, step))

    def _crops(self, search_pass: Pass) -> Iterator[Crop]:
        """In the pass's plane, and tile by tile, so that memory grows little with the image."""
        step, plane, quick = search_pass.step, search_pass.plane, search_pass.quick
        if search_pass.area:
            yield self._luma_crop(search_pass.area, step, quick)
        elif step >= self._first and quick:
            for box in self._tiles(step):
                if (box, step) not in self._coarse_crops:
                    self._coarse_crops[box, step] = crop_of(self._image, box, step)
                crop = self._coarse_crops[box, step]
                yield replace(crop, pixels=plane(crop.pixels))
        elif plane is luma:
            yield from (self._luma_crop(box, step, quick) for box in self._tiles(step))
        elif area := self._whole if self._is_small else self._colour_detail:
            for box in _boxes(area, step):
                crop = crop_of(self._image, box, step, quick)
                yield replace(crop, pixels=plane(crop.pixels))

    def _finders_in(self, crop: Crop, search_pass: Pass, ruled_out: Sequence[Floats]) -> Finders:
        is_near, is_large = None, not (self._is_small or search_pass.area)
        if search_pass.step < self._first and is_large:
            crop, is_near = detailed_part(crop, ruled_out)
        if min(crop.pixels.shape) < _FINDER_SIDE:
            return NO_FINDERS
        plane, binary = self._binarised(crop, search_pass, ruled_out, is_near)
        stride = 2 if plane.size > _EVERY_ROW_PIXELS and is_large else 1
        return _in_image(find_finders(plane, binary, stride), crop)

    def _binarised(
        self, crop: Crop, search_pass: Pass, ruled_out: Sequence[Floats], is_near: Bools | None = None
    ) -> tuple[Pixels, Pixels]:
        """The pass's grey plane, and its two-level copy, blank in known symbols and away from detail."""
        deadline.check()
        plane = crop.pixels
        if search_pass.smoothing:
            plane = cv2.GaussianBlur(plane, (0, 0), search_pass.smoothing)
        if self._binariser:
            binary = self._binariser(plane)
        elif is_near is not None:
            binary = binary_where(is_near, plane, search_pass.window, _BIAS)
        else:
            mean = cv2.ADAPTIVE_THRESH_MEAN_C
            binary = cv2.adaptiveThreshold(plane, 255, mean, cv2.THRESH_BINARY, search_pass.window, _BIAS)
        blank(binary, [(outline - (crop.left, crop.top)) / crop.step for outline in ruled_out])
        return plane, binary

    @cached_property
    def pyramid(self) -> list[Pixels]:
        """Of the luma. It is made only once the coarse passes are over, which are often enough."""
        return build_pyramid(self._image)

    def _luma_crop(self, box: Box, step: float, quick: bool) -> Crop:
        """From the smallest level of the pyramid whose step divides `step`."""
        level = max(n for n in range(len(self.pyramid)) if n == 0 or step % 2**n == 0)
        left, top, right, bottom = (edge >> level for edge in box)
        crop = crop_of(self.pyramid[level], (left, top, right, bottom), step / 2**level, quick)
        return Crop(crop.pixels, crop.left << level, crop.top << level, crop.step * 2**level)

    @cached_property
    def _colour_samples(self) -> Crop:
        return crop_of(self._image, self._whole, min(2 * self._first + 1, _COLOUR_STEP))

    @cached_property
    def _most_colour(self) -> int:
        red, middle, blue = cv2.split(self._colour_samples.pixels)
        return int(max(cv2.absdiff(red, middle).max(), cv2.absdiff(middle, blue).max()))

    @cached_property
    def _colour_detail(self) -> Box | None:
        return box_of_colour_detail(self._colour_samples)

    @property
    def _has_colour_detail(self) -> bool:
        return self._most_colour >= _FAINT_COLOUR and (self._is_small or self._colour_detail is not None)


def _in_image(found: Finders, crop: Crop) -> Finders:
    if not len(found):
        return found
    return replace(
        found, centres=found.centres * crop.step + (crop.left, crop.top), axes=found.axes * crop.step
    )


def _boxes(area: Box, step: float) -> Iterator[Box]:
    """Overlapping tiles that cover the area."""
    tile, overlap = int(_TILE * step), int(_TILE_OVERLAP * step)
    left, top, right, bottom = area
    lefts, tops = (
        range(start, max(end - overlap, start + 1), tile) for start, end in (area[::2], area[1::2])
    )
    for top, left in product(tops, lefts):
        yield left, top, min(left + tile + overlap, right), min(top + tile + overlap, bottom)
