"""Embedded ICC profiles. Pure sRGB green is (117, 251, 76) in Display P3: far from pure."""

import functools
import io

import numpy as np
from PIL import Image, ImageCms

PROBE_LEVELS = (0, 64, 128, 192, 255)
# The many profiles that call themselves sRGB differ from one another by about this many levels.
SRGB_TOLERANCE = 3


@functools.lru_cache(maxsize=8)
def transform_to_srgb(profile: bytes, mode: str) -> ImageCms.ImageCmsTransform | None:
    """The transform for "RGB" or "RGBA" pixels; None if the profile is sRGB already or is unusable."""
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
