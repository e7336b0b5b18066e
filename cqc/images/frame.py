"""One Pillow image, in any mode and orientation, as upright sRGB pixels."""

import functools
import io
import struct
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from PIL import ExifTags, Image

from cqc import limits
from cqc.arrays import Pixels
from cqc.images.pixel_values import assemble, to_bytes, white_of_file

Turn = Image.Transpose
TURN_OF_ORIENTATION = {
    2: Turn.FLIP_LEFT_RIGHT,
    3: Turn.ROTATE_180,
    4: Turn.FLIP_TOP_BOTTOM,
    5: Turn.TRANSPOSE,
    6: Turn.ROTATE_270,
    7: Turn.TRANSVERSE,
    8: Turn.ROTATE_90,
}
# The turns after which rows come from stored columns, and those that take them last to first.
SIDEWAYS = {Turn.TRANSPOSE, Turn.ROTATE_270, Turn.TRANSVERSE, Turn.ROTATE_90}
BACKWARDS = {Turn.ROTATE_180, Turn.FLIP_TOP_BOTTOM, Turn.TRANSVERSE, Turn.ROTATE_90}

# A CMYK profile is left out on purpose: it would mix inks that each carry one layer.
PROFILED_MODES = {"RGB", "RGBA", "RGBa", "RGBX", "P", "PA"}

Converter = Callable[[Image.Image], Pixels]

PROBE_LEVELS = (0, 64, 128, 192, 255)
# The many profiles that call themselves sRGB differ from one another by about this many levels.
SRGB_TOLERANCE = 3


def frames(image: Image.Image, indices: Sequence[int]) -> Iterator[Pixels]:
    """The given frames. Pillow's copy of the last is freed before the caller works on ours."""
    for index in indices[:-1]:
        image.seek(index)
        yield frame_to_rgb(image)
    image.seek(indices[-1])
    last = frame_to_rgb(image)
    del image
    yield last


def frame_to_rgb(image: Image.Image) -> Pixels:
    """The image's current frame as C-contiguous (height, width, 3) uint8."""
    limits.check_size(*image.size)
    image.load()
    turn = _turn(image)
    height, width = image.size if turn in SIDEWAYS else image.size[::-1]
    is_deep = image.mode.startswith(("I", "F"))
    channels, convert = _deep_converter(image) if is_deep else _converter(image)
    return assemble((height, width, channels), lambda rows: convert(_upright_rows(image, turn, rows)))


def _turn(image: Image.Image) -> Turn | None:
    if image.format == "TIFF":
        return None  # Pillow turns these as it loads them.
    try:
        return TURN_OF_ORIENTATION.get(image.getexif().get(ExifTags.Base.Orientation, 1))
    except (SyntaxError, ValueError, TypeError, OSError, struct.error):
        return None  # Broken metadata is no reason to refuse sound pixels.


def _upright_rows(image: Image.Image, turn: Turn | None, rows: slice) -> Image.Image:
    width, height = image.size
    start, stop = rows.start, rows.stop
    if turn in BACKWARDS:
        length = width if turn in SIDEWAYS else height
        start, stop = length - stop, length - start
    strip = image.crop((start, 0, stop, height) if turn in SIDEWAYS else (0, start, width, stop))
    return strip if turn is None else strip.transpose(turn)


def _converter(image: Image.Image) -> tuple[int, Converter]:
    """The channel count and the conversion for modes with eight bits a sample or fewer."""
    mode = "RGBA" if image.has_transparency_data else "RGB"
    profile = image.info.get("icc_profile")
    has_profile = profile and isinstance(profile, bytes) and image.mode in PROFILED_MODES
    transform = _transform_to_srgb(profile, mode) if has_profile else None

    def convert(strip: Image.Image) -> Pixels:
        if strip.mode == "La":  # Pillow has no direct way from here to RGBA.
            strip = strip.convert("LA")
        if strip.mode != mode:
            strip = strip.convert(mode)
        return np.asarray(strip if transform is None else transform.apply(strip))

    return len(mode), convert


def _deep_converter(image: Image.Image) -> tuple[int, Converter]:
    """The same for 16-bit, 32-bit and float grey, which Pillow would clip and not scale."""
    white = white_of_file(np.asarray(image))
    clear = image.info.get("transparency")

    def convert(strip: Image.Image) -> Pixels:
        samples = np.asarray(strip)
        grey = to_bytes(samples, white)
        return grey if clear is None else np.dstack([grey, to_bytes(samples != clear, 1)])

    return 1 if clear is None else 2, convert


@functools.lru_cache(maxsize=8)
def _transform_to_srgb(profile: bytes, mode: str) -> Any:
    """The transform for "RGB" or "RGBA" pixels; None if the profile is sRGB already or is unusable.

    Pure sRGB green is (117, 251, 76) in Display P3: far from pure.
    """
    from PIL import ImageCms

    try:
        transform = ImageCms.buildTransform(
            io.BytesIO(profile),
            ImageCms.createProfile("sRGB"),
            mode,
            mode,
            ImageCms.Intent.RELATIVE_COLORIMETRIC,
            ImageCms.Flags.NOCACHE,  # Threads share the transform.
        )
    except ImageCms.PyCMSError:
        return None
    cube = np.stack(np.meshgrid(*[PROBE_LEVELS] * 3), axis=-1).reshape(1, -1, 3)
    probe = Image.fromarray(cube.astype(np.uint8)).convert(mode)
    moved = np.asarray(transform.apply(probe))[..., :3]
    return None if np.abs(moved - cube).max() <= SRGB_TOLERANCE else transform
