"""TIFF's many ways to store the same pixels."""

import io
import itertools

import numpy as np
import pytest
import tifffile
from load_samples import blocks, only_page
from numpy.testing import assert_array_equal
from PIL import ExifTags, Image

from cqc.errors import ImageError
from cqc.images.load import load_pages

RGB = blocks()
GREY = RGB[..., :1]
OPAQUE = np.full_like(GREY, 255)
CONTAINERS = {
    "strips": {"rowsperstrip": 16},
    "big-endian compressed tiles": {"byteorder": ">", "compression": "zlib", "tile": (32, 32)},
    "BigTIFF": {"bigtiff": True, "compression": "zlib"},
    "big-endian BigTIFF": {"bigtiff": True, "byteorder": ">"},
}
# The samples, their tags, and the picture that they stand for.
MODELS = {
    "grey": (GREY, {"photometric": "minisblack"}, GREY),
    "RGB": (RGB, {"photometric": "rgb"}, RGB),
    "RGBA": (np.dstack([RGB, OPAQUE]), {"photometric": "rgb", "extrasamples": ["unassalpha"]}, RGB),
    "CMYK": (np.dstack([255 - RGB, 255 - OPAQUE]), {"photometric": "separated"}, RGB),
}


def tiff(samples, dtype="u1", planar=False, orientation=1, **options):
    white = 1 if np.dtype(dtype).kind == "f" else np.iinfo(dtype).max
    samples = (samples / 255 * white).astype(dtype).squeeze()
    if samples.ndim == 3:
        options["planarconfig"] = "separate" if planar else "contig"
        samples = np.moveaxis(samples, 2, 0) if planar else samples
    file = io.BytesIO()
    tifffile.imwrite(file, samples, extratags=[(ExifTags.Base.Orientation, "H", 1, orientation)], **options)
    return file.getvalue()


@pytest.mark.parametrize("dtype", ["u1", "u2", "i2", "u4", "f4", "f8"])
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("planar", [False, True])
def test_every_storage_gives_the_same_pixels(dtype, model, planar):
    samples, tags, picture = MODELS[model]
    for name, container in CONTAINERS.items():
        page = only_page(tiff(samples, dtype, planar, orientation=6, **tags, **container))
        assert_array_equal(page, np.rot90(np.broadcast_to(picture, RGB.shape), -1), name)


@pytest.mark.filterwarnings("ignore:Corrupt EXIF")
def test_pillow_alone_gives_the_same_pixels_or_says_what_to_install(without):
    kinds = itertools.product(["u1", "u2", "i2", "u4", "f4"], MODELS, [False, True], CONTAINERS)
    files = {
        (dtype, model, planar, container): tiff(
            MODELS[model][0], dtype, planar, 6, **MODELS[model][1], **CONTAINERS[container]
        )
        for dtype, model, planar, container in kinds
    }
    without("tifffile", "cqc.images.tiff")
    read = set()
    for kind, file in files.items():
        try:
            page = only_page(file)
        except ImageError as error:
            assert "pip install tifffile" in str(error), kind
        else:
            assert_array_equal(page, np.rot90(np.broadcast_to(MODELS[kind[1]][2], RGB.shape), -1), str(kind))
            read.add(kind[:3])
    assert read >= set(itertools.product(["u1", "u2"], MODELS, [False]))


@pytest.mark.parametrize("dtype", ["u1", "u2"])
def test_planar_grey_with_alpha(dtype):
    ink_only = np.dstack([GREY * 0, 255 - GREY])
    data = tiff(ink_only, dtype, True, photometric="minisblack", extrasamples=["unassalpha"])
    assert_array_equal(only_page(data)[..., :1], GREY)


def test_planes_with_a_predictor():
    assert_array_equal(
        only_page(tiff(RGB, "u2", True, photometric="rgb", compression="zlib", predictor=2)), RGB
    )


@pytest.mark.parametrize("dtype", ["u2", "f2", "f4"])
def test_deep_planes_in_lzw_as_editors_save_them(dtype):
    assert_array_equal(
        only_page(tiff(RGB, dtype, True, photometric="rgb", compression="lzw", predictor=True)), RGB
    )


def test_a_page_that_leads_back_to_itself_is_given_once():
    data = bytearray(tiff(RGB, photometric="rgb"))
    link = tifffile.TiffFile(io.BytesIO(data)).pages.next_page_offset
    data[link : link + 4] = data[4:8]
    assert_array_equal(only_page(data), RGB)


def test_floats_in_which_zero_is_white():
    assert_array_equal(only_page(tiff(255 - GREY, "f4", photometric="miniswhite"))[..., :1], GREY)


def test_pages_of_several_kinds_in_a_big_endian_bigtiff():
    file, colours = io.BytesIO(), np.zeros((3, 256), np.uint16)
    colours[:, 255] = 65535, 0, 65535
    with tifffile.TiffWriter(file, bigtiff=True, byteorder=">") as writer:
        writer.write(np.moveaxis(RGB / 255, 2, 0), photometric="rgb", planarconfig="separate")
        writer.write(GREY[..., 0], photometric="palette", colormap=colours)
        writer.write(GREY[..., 0] > 0, photometric="minisblack")
    for page, picture in zip(load_pages(file), [RGB, GREY * (1, 0, 1), GREY * (1, 1, 1)], strict=True):
        assert_array_equal(page, picture)


def test_samples_that_no_decoder_takes_are_refused():
    with pytest.raises(ImageError, match="save it as RGB"):
        only_page(tiff(RGB, "f4", photometric="cielab"))


@pytest.mark.parametrize(
    ("model", "dtype", "planar"), [("RGBA", "u1", False), ("grey", "u2", False), ("RGB", "u2", True)]
)
def test_a_pil_image_reads_as_its_path_does(model, dtype, planar, tmp_path):
    samples, tags, picture = MODELS[model]
    path = tmp_path / "sideways.tif"
    path.write_bytes(tiff(samples, dtype, planar, orientation=6, **tags))
    with Image.open(path) as image:
        assert_array_equal(only_page(image), np.rot90(np.broadcast_to(picture, RGB.shape), -1))
        assert image.load() is not None, "the caller's file was closed"
