"""Anything that a caller may pass as an image, as RGB arrays."""

import io
import os
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from PIL import Image

from cqc.arrays import Pixels

ImageSource = str | os.PathLike[str] | bytes | IO[bytes] | Image.Image | np.ndarray[Any, Any]


def load_pages(source: ImageSource) -> Iterator[Pixels]:
    """Each page or frame as an upright, C-contiguous RGB uint8 array, which must not be written to."""
    if isinstance(source, np.ndarray):
        yield np.ascontiguousarray(source)
    elif isinstance(source, Image.Image):
        yield np.asarray(source.convert("RGB"))
    else:
        with Image.open(io.BytesIO(source) if isinstance(source, bytes) else source) as image:
            yield np.asarray(image.convert("RGB"))
