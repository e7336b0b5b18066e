import struct

import cv2
import numpy as np
import pytest
from load_samples import assert_same_blocks, blocks, only_page, saved
from numpy.testing import assert_allclose, assert_array_equal
from PIL import ExifTags, Image, ImageCms, ImageOps

from cqc.errors import ImageError

RGB = blocks()
RAMP = np.arange(256, dtype=np.uint8).reshape(16, 16)
# Columns: the primaries in XYZ, adapted to D50.
P3_TO_XYZ = np.array([[0.5151, 0.2920, 0.1571], [0.2412, 0.6922, 0.0666], [-0.0011, 0.0419, 0.7841]])
SRGB_TO_XYZ = np.array([[0.4360, 0.3851, 0.1431], [0.2225, 0.7169, 0.0606], [0.0139, 0.0971, 0.7139]])


def srgb_profile():
    return ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def p3_profile():
    """Display P3 has sRGB's curve, so only the primaries need replacing."""
    profile = bytearray(srgb_profile())
    for tag, primary in zip((b"rXYZ", b"gXYZ", b"bXYZ"), P3_TO_XYZ.T, strict=True):
        (offset,) = struct.unpack_from(">I", profile, profile.index(tag) + 4)
        struct.pack_into(">3i", profile, offset + 8, *np.rint(primary * 65536).astype(int))
    return bytes(profile)


def in_p3(pure):
    linear = (pure / 255 @ np.linalg.solve(P3_TO_XYZ, SRGB_TO_XYZ).T).clip(0, 1)
    curved = np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
    return np.rint(curved * 255).astype(np.uint8)


def cut_out(rgb, colour, hidden):
    """`rgb` with one colour made transparent, and another left in those pixels."""
    rgba = np.dstack([rgb, np.full(rgb.shape[:2], 255, np.uint8)])
    rgba[(rgb == colour).all(axis=2)] = (hidden, hidden, hidden, 0)
    return rgba


@pytest.mark.parametrize("kind", ["PNG", "TIFF", "WebP", "array"])
@pytest.mark.parametrize("hidden", [0, 255])
@pytest.mark.parametrize("background", [0, 255])
@pytest.mark.parametrize("picture", [RGB, RGB[..., [0, 0, 0]]], ids=["colour", "mono"])
def test_transparent_background_comes_back(picture, background, hidden, kind):
    rgba = cut_out(picture, background, hidden)
    source = rgba if kind == "array" else saved(rgba, kind, lossless=True)
    assert_array_equal(only_page(source), picture)


@pytest.mark.parametrize("background", [0, 255])
def test_a_large_logo_does_not_choose_the_background(background):
    picture = np.pad(RGB[..., [0, 0, 0]], ((0, 0), (8, 120), (0, 0)), constant_values=background)
    rgba = cut_out(picture, background, 0)
    rgba[:, -110:] = (background, background, background, 255)
    assert_array_equal(only_page(rgba), picture)


@pytest.mark.parametrize("ink", [0, 255])
def test_partial_cover_is_blended(ink):
    grey_alpha = np.dstack([np.full_like(RAMP, ink), RAMP])
    assert_array_equal(only_page(saved(grey_alpha, "PNG"))[..., 0], RAMP if ink else 255 - RAMP)


def test_wholly_transparent_file_is_white():
    assert only_page(saved(np.dstack([RGB, RGB[..., 0] * 0]), "PNG")).min() == 255


@pytest.mark.parametrize("kind", ["PNG", "GIF"])
def test_transparent_palette_entry(kind):
    indexed = Image.fromarray((RGB // 255 @ [4, 2, 1]).astype(np.uint8))
    indexed.putpalette([255 * (i >> shift & 1) for i in range(7) for shift in (2, 1, 0)] + [0, 0, 0])
    assert_array_equal(only_page(saved(indexed, kind, transparency=7)), RGB)


def test_transparent_key_colour():
    keyed = cut_out(RGB, 255, 9)[..., :3]
    assert_array_equal(only_page(saved(keyed, "PNG", transparency=(9, 9, 9))), RGB)
    deep = np.where(RGB[..., 0], 300, 0).astype(np.uint16)
    assert_array_equal(only_page(saved(deep, "PNG", transparency=300)), RGB[..., [0, 0, 0]])


@pytest.mark.parametrize("mode", [*Image.MODES])
def test_every_pillow_mode(mode):
    via = {"La": "LA", "RGBa": "RGBA", "LAB": "RGB"}.get(mode, "I" if mode.startswith("I;") else "L")
    image = Image.fromarray(RGB[..., 0]).convert(via)
    image = Image.new(mode, image.size) if mode == "I;16N" else image.convert(mode)
    assert_allclose(only_page(image), RGB[..., [0, 0, 0]] * (mode != "I;16N"), atol=2)


@pytest.mark.parametrize("suffix", [".png", ".tif", ".pnm"])
@pytest.mark.parametrize("channels", [1, 3])
def test_sixteen_bits_are_scaled(suffix, channels):
    rgb = np.dstack([RAMP, RAMP.T, 255 - RAMP] if channels == 3 else [RAMP] * 3)
    data = cv2.imencode(suffix, rgb[..., ::-1][..., :channels].astype(np.uint16) * 257)[1]
    assert_array_equal(only_page(data.tobytes()), rgb)


@pytest.mark.parametrize("white", [1, 255, 4000])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("channels", [1, 3])
def test_float_tiff(white, dtype, channels):
    rgb = np.dstack([RAMP, RAMP.T, 255 - RAMP] if channels == 3 else [RAMP] * 3)
    bgr = (rgb[..., ::-1][..., :channels] / 255 * white).astype(dtype)
    data = cv2.imencode(".tif", bgr, [cv2.IMWRITE_TIFF_COMPRESSION, 1])[1]
    assert_array_equal(only_page(data.tobytes()), rgb)


def test_nan_in_a_file_is_refused():
    with pytest.raises(ImageError, match="NaN"):
        only_page(saved(np.full((9, 9), np.nan, np.float32), "TIFF"))


@pytest.mark.parametrize("kind", ["JPEG", "TIFF"])
def test_cmyk(kind):
    assert_same_blocks(only_page(saved(Image.fromarray(RGB).convert("CMYK"), kind, quality=95)), RGB, 8)


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "WebP", "TIFF", "AVIF", "HEIC"])
def test_display_p3_becomes_srgb(kind):
    assert np.abs(in_p3(RGB).astype(int) - RGB).max() > 100
    options = {"quality": 100, "subsampling": "4:4:4", "lossless": True} if kind != "TIFF" else {}
    assert_same_blocks(only_page(saved(in_p3(RGB), kind, icc_profile=p3_profile(), **options)), RGB, 30)


def test_profile_and_transparency_together():
    assert_same_blocks(
        only_page(saved(cut_out(in_p3(RGB), 255, 0), "PNG", icc_profile=p3_profile())), RGB, 12
    )


@pytest.mark.parametrize("profile", [srgb_profile(), b"not a profile"], ids=["sRGB", "broken"])
def test_other_profiles_leave_pixels_alone(profile):
    assert_array_equal(only_page(saved(in_p3(RGB), "PNG", icc_profile=profile)), in_p3(RGB))


def oriented(pixels, orientation):
    image = Image.fromarray(pixels)
    image.getexif()[ExifTags.Base.Orientation] = orientation
    return image, np.asarray(ImageOps.exif_transpose(image))


@pytest.mark.parametrize("orientation", range(10))
def test_orientation_across_strips(orientation):
    image, upright = oriented(np.random.default_rng(1).integers(0, 256, (500, 700, 3), np.uint8), orientation)
    assert_array_equal(only_page(image), upright)


@pytest.mark.parametrize("orientation", [2, 6, 7])
@pytest.mark.parametrize("kind", ["PNG", "JPEG", "WebP", "TIFF", "AVIF", "HEIC"])
def test_orientation_is_applied_once(kind, orientation):
    image, upright = oriented(RGB, orientation)
    options = {} if kind == "TIFF" else {"quality": 95}
    assert_same_blocks(only_page(saved(image, kind, exif=image.getexif().tobytes(), **options)), upright)


def test_broken_exif_is_ignored():
    assert_array_equal(only_page(saved(RGB, "PNG", exif=b"Exif\0\0nonsense")), RGB)
