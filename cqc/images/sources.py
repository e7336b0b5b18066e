"""Anything that gives images one after another, as numbered frames."""

import contextlib
import os
from collections.abc import Generator, Iterable, Iterator, Sized
from dataclasses import dataclass
from itertools import starmap
from numbers import Integral
from typing import Any

import numpy as np
from PIL import Image

from cqc.arrays import Pixels
from cqc.errors import ImageError
from cqc.images.files import image_files
from cqc.images.load import ImageSource, load_pictures, name_of

FrameSource = int | ImageSource | Iterable[ImageSource]

USUAL_FPS = 30
"""Taken for frames that come without times."""


@dataclass(frozen=True, eq=False)
class Frame:
    pixels: Pixels
    number: int
    """From 0. A camera's frames that were skipped are counted too."""
    seconds: float
    """On a clock that never runs back."""
    is_still: bool = False
    """Whether it is known to be a photo or a page, so that no second look at its codes will follow."""
    origin: str = ""
    """What to call its file in a message. A camera's frames and arrays have none."""
    page: int = 0
    """Its place in that file, from 0."""
    is_mixed_raster: bool = False


def frames_of(source: FrameSource) -> Generator[Frame]:
    """The frames of a camera, a file, a folder, or an iterable of images, files and folders.

    Closing the generator releases the camera or the file.

    Raises:
        ImageError: while iterating. A file that cannot be read does not hold up those after it.
    """
    if isinstance(source, Integral) and not isinstance(source, bool):
        return _live(int(source))
    return _recorded(source)


def may_be_endless(source: FrameSource) -> bool:
    return not (_is_one_image(source) or isinstance(source, Sized))


def _live(camera: int) -> Generator[Frame]:
    from cqc.images.camera import camera_frames

    with contextlib.closing(camera_frames(camera)) as frames:
        yield from starmap(Frame, frames)


def _recorded(source: FrameSource) -> Generator[Frame]:
    number, clock, failures = 0, 0.0, []
    for place, image in enumerate(images_of(source), 1):
        start = clock
        origin = "" if isinstance(image, np.ndarray) else name_of(image) or f"input {place}"
        try:
            for page, picture in enumerate(load_pictures(image)):
                seconds = clock if picture.seconds is None else max(clock, start + picture.seconds)
                yield Frame(
                    picture.pixels, number, seconds, picture.is_still, origin, page, picture.is_mixed_raster
                )
                number, clock = number + 1, seconds + (1 / USUAL_FPS if picture.seconds is None else 0)
        except ImageError as error:
            if not isinstance(image, str | os.PathLike):
                raise
            failures.append(error)
    if len(failures) > 1:
        raise ImageError("; ".join(map(str, failures))) from failures[0]
    if failures:
        raise failures[0]


def images_of(source: Any) -> Iterator[ImageSource]:
    """One image or several, with each folder's files in its place."""
    images = [source] if _is_one_image(source) else source
    if not isinstance(images, Iterable):
        raise ImageError(
            "expected a video, an image, a folder, a camera's number or an iterable of images, "
            f"not {'None' if source is None else type(source).__name__}"
        )
    for image in images:
        is_folder = isinstance(image, str | os.PathLike) and os.path.isdir(image)  # noqa: PTH112
        yield from image_files(image) if is_folder else [image]


def _is_one_image(source: object) -> bool:
    if isinstance(source, np.ndarray):
        is_stack_of_grey = source.ndim == 3 and source.shape[2] > 4
        return source.ndim <= 3 and not is_stack_of_grey
    kinds = (str, os.PathLike, bytes, bytearray, memoryview, Image.Image)
    return isinstance(source, kinds) or hasattr(source, "read")
