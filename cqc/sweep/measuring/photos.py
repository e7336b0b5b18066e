"""Photos, pages and video frames in turn, and the sent codes in each."""

import os
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from cqc.arrays import Pixels
from cqc.images.load import ImageSource, load_pages
from cqc.images.sources import images_of
from cqc.sweep.measuring.scoring import Sighting
from cqc.sweep.measuring.sent import Sent
from cqc.sweep.measuring.sheet import codes_in

NO_SHEET = "no photo shows the test sheet; for a code of your own, give the code that was sent"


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


def sightings(photo: Photo, pixels: Pixels, code: Sent | None) -> Iterator[tuple[Sighting, float | None]]:
    """Of the sent code; or else of each code of the test sheet, with its module size in mm."""
    if code:
        yield Sighting(pixels, code), None
        return
    if not (found := codes_in(pixels)):
        warnings.warn(f"{photo.name} is left out: the test sheet was not found in it", stacklevel=3)
    for patch, part in found:
        yield Sighting(part, patch.sent), patch.module_mm
