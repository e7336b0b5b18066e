"""A shape code's logo, with the transparency that `load_pages` would flatten."""

import contextlib
import os
from typing import IO

import numpy as np
from PIL import Image, ImageOps

from cqc.errors import ImageError
from cqc.images.binary_files import FileSource, open_stream
from cqc.images.load import Drawable, ImageSource, load_pages

_MAX_SIDE = 2048
_FORMATS_WITH_ALPHA = ("PNG", "WEBP", "GIF", "TIFF", "AVIF", "BMP")


def loaded_logo(source: ImageSource) -> Image.Image:
    """An upright copy in RGBA. Every source goes through `load_pages`, which checks the limits."""
    if isinstance(source, np.ndarray | Drawable):
        picture = _flattened(source)
    elif isinstance(source, Image.Image):
        picture = _flattened(source)
        picture = _transparent(source) or picture
    else:
        picture = _from_file(source)
    picture.thumbnail((_MAX_SIDE, _MAX_SIDE))
    picture.info.clear()  # so that no metadata travels in an SVG
    return picture


def _from_file(source: FileSource) -> Image.Image:
    with _opened(source) as stream:  # only once, since it may be a pipe
        picture = _flattened(stream)
        with contextlib.suppress(OSError, Image.DecompressionBombError):
            return _transparent(Image.open(stream, formats=_FORMATS_WITH_ALPHA)) or picture
        return picture


def _opened(source: FileSource) -> IO[bytes]:
    try:
        return open_stream(source)
    except ImageError as error:
        name = os.fsdecode(source) if isinstance(source, str | os.PathLike) else ""
        raise ImageError(f"{name or 'logo'}: {error}") from error


def _flattened(source: ImageSource) -> Image.Image:
    return Image.fromarray(next(load_pages(source))).convert("RGBA")


def _transparent(image: Image.Image) -> Image.Image | None:
    return ImageOps.exif_transpose(image).convert("RGBA") if image.has_transparency_data else None
