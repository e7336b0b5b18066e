"""Inputs shared by the tests of image loading."""

import io

import numpy as np
from PIL import Image

from cqc.images.load import load_pages


def blocks(seed=0, scale=8):
    """Random squares of the eight pure colours, wider than high so that a wrong turn shows."""
    modules = np.random.default_rng(seed).integers(0, 2, (9, 13, 3), dtype=np.uint8) * 255
    return modules.repeat(scale, axis=0).repeat(scale, axis=1)


def saved(image, kind, **options):
    if isinstance(image, np.ndarray):
        image = Image.fromarray(image)
    buffer = io.BytesIO()
    if kind == "HEIC":
        import pillow_heif

        # from_pillow would turn the pixels, where a camera stores the turn beside them.
        heif = pillow_heif.from_bytes(image.mode, image.size, image.tobytes())
        for further in options.pop("append_images", ()):
            heif.add_from_pillow(further)
        heif.save(buffer, enc_params={"preset": "ultrafast"}, **options)
    else:
        image.save(buffer, kind, **options)
    return buffer.getvalue()


def only_page(source):
    (page,) = load_pages(source)
    assert page.dtype == np.uint8 and page.shape[2:] == (3,) and page.flags.c_contiguous
    return page


def assert_same_blocks(page, expected, tolerance=50):
    """Compare the squares' centres, which lossy formats keep."""
    assert page.shape == expected.shape
    np.testing.assert_allclose(page[4::8, 4::8].astype(int), expected[4::8, 4::8], atol=tolerance)
