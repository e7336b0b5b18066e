import gzip
import io
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from load_samples import assert_same_blocks, blocks, only_page, saved
from numpy.testing import assert_array_equal
from PIL import Image

from cqc.errors import ImageError
from cqc.images.load import load_pages

RGB = blocks()
PNG = saved(RGB, "PNG")
FORMATS = {
    "PNG": ("PNG", {}),
    "JPEG": ("JPEG", {"quality": 95}),
    "progressive JPEG": ("JPEG", {"quality": 95, "progressive": True}),
    "WebP": ("WebP", {"quality": 95}),
    "lossless WebP": ("WebP", {"lossless": True}),
    "GIF": ("GIF", {}),
    "BMP": ("BMP", {}),
    "TIFF": ("TIFF", {}),
    "LZW TIFF": ("TIFF", {"compression": "tiff_lzw"}),
    "BigTIFF": ("TIFF", {"big_tiff": True}),
    "AVIF": ("AVIF", {"quality": 95}),
    "HEIC": ("HEIC", {"quality": 95}),
    "PPM": ("PPM", {}),
}


@pytest.fixture(scope="module", params=FORMATS)
def data(request):
    kind, options = FORMATS[request.param]
    return saved(RGB, kind, **options)


def test_format_is_told_from_content(data, tmp_path):
    path = tmp_path / "código.PDF"
    path.write_bytes(data)
    assert_same_blocks(only_page(path), RGB)


@pytest.mark.filterwarnings("ignore:.*(EXIF|Truncated)")
@pytest.mark.parametrize("share", [0.02, 0.1, 0.5, 0.9])
def test_cut_off_file_is_refused(data, share, tmp_path):
    path = tmp_path / "half.img"
    path.write_bytes(data[: max(20, int(len(data) * share))])
    with pytest.raises(ImageError, match=r"half\.img: .*cut off"):
        only_page(path)


@pytest.mark.filterwarnings("ignore")
def test_damage_gives_pixels_or_an_image_error(data):
    rng = np.random.default_rng(0)
    for _ in range(10):
        damaged = bytearray(data)
        damaged[rng.integers(30, min(400, len(data)))] ^= 1 << rng.integers(8)
        try:
            assert next(load_pages(damaged)).shape[2] == 3
        except ImageError as error:
            assert str(error)


@pytest.mark.parametrize("kind", ["PNG", "GIF", "WebP", "TIFF", "MPO", "AVIF", "HEIC"])
def test_every_frame(kind):
    pictures = [blocks(seed) for seed in range(3)]
    first, *further = map(Image.fromarray, pictures)
    options = {} if kind == "TIFF" else {"quality": 95}
    pages = list(load_pages(saved(first, kind, save_all=True, append_images=further, **options)))
    for page, picture in zip(pages, pictures, strict=True):
        assert_same_blocks(page, picture)


def test_tiff_pages_may_differ_in_size_and_mode():
    further = [Image.fromarray(RGB[:30, :20, 0]), Image.fromarray(RGB[:30, :20]).convert("P")]
    pages = load_pages(saved(RGB, "TIFF", save_all=True, append_images=further))
    for page, picture in zip(pages, [RGB, RGB[:30, :20, [0, 0, 0]], RGB[:30, :20]], strict=True):
        assert_array_equal(page, picture)


@pytest.mark.filterwarnings("error")
def test_previews_are_not_pages():
    options = {"save_all": True, "append_images": [Image.fromarray(RGB[::2, ::2])]}
    assert_array_equal(only_page(saved(RGB, "TIFF", tiffinfo={254: 1}, **options)), RGB)
    mpo = bytearray(saved(RGB, "MPO", quality=95, **options))
    second_entry = re.search(rb"\0\0\x03\0.{4}\0{8}", mpo, re.DOTALL).end()
    mpo[second_entry : second_entry + 4] = b"\1\0\1\0"  # "Large thumbnail"
    assert_same_blocks(only_page(mpo), RGB)


def test_jpeg_that_lists_a_picture_it_has_lost():
    mpo = saved(RGB, "MPO", quality=95, save_all=True, append_images=[Image.fromarray(RGB)])
    assert_same_blocks(only_page(mpo[: mpo.rindex(b"\xff\xd8\xff")]), RGB)


def test_frames_are_decoded_when_asked_for():
    data = saved(RGB, "PNG", save_all=True, append_images=[Image.fromarray(blocks(1))])
    pages = load_pages(data[:-100])
    assert_array_equal(next(pages), RGB)
    with pytest.raises(ImageError, match="cut off"):
        next(pages)


def test_pil_image_gives_its_current_frame_and_stays_usable():
    image = Image.open(
        io.BytesIO(saved(RGB, "GIF", save_all=True, append_images=[Image.fromarray(blocks(1))]))
    )
    image.seek(1)
    assert_array_equal(only_page(image), blocks(1))
    image.seek(0)
    assert_array_equal(only_page(image), RGB)


@pytest.mark.parametrize("wrap", [bytes, bytearray, memoryview, io.BytesIO])
def test_file_in_memory(wrap):
    assert_array_equal(only_page(wrap(PNG)), RGB)


def test_file_object_is_rewound_and_left_open():
    file = io.BytesIO()
    file.write(PNG)
    assert_array_equal(only_page(file), RGB)
    assert not file.closed


def test_pipe():
    reader, writer = os.pipe()
    os.write(writer, PNG)
    os.close(writer)
    with os.fdopen(reader, "rb") as pipe:
        assert_array_equal(only_page(pipe), RGB)


def test_file_object_whose_descriptor_holds_other_bytes(tmp_path):
    path = tmp_path / "scan.tif.gz"
    path.write_bytes(gzip.compress(saved(RGB, "TIFF", compression="tiff_lzw")))
    with gzip.open(path) as file:
        assert_array_equal(only_page(file), RGB)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"BMW parts list, not a bitmap", "not an image"),
        (b"<html><body><svg></svg></body></html>", "not an image"),
        (saved(RGB, "PCX"), "not an image"),
        (b"%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 9 9\n", "not an image"),
        (b'\xef\xbb\xbf<?xml version="1.0"?>\n<svg xmlns="x"/>', "rasterise"),
        (b"<svg>", "rasterise"),
        (saved(RGB[:1], "PNG"), "104 x 1 pixels is too small"),
    ],
    ids=range(8),
)
def test_bad_file_is_named_with_its_cause(content, cause, tmp_path):
    path = tmp_path / "input.png"
    path.write_bytes(content)
    with path.open("rb") as file:
        for source in (path, str(path), file):
            with pytest.raises(ImageError, match=rf"input\.png: .*{cause}"):
                only_page(source)


def test_bad_source(tmp_path):
    closed = io.BytesIO(PNG)
    closed.close()
    for source, cause in [
        (None, "not None"),
        ([[0, 1]], "not list"),
        (tmp_path, "folder"),
        (tmp_path / "gone.png", r"gone\.png: no such file"),
        (tmp_path / "a\x1b[2J", r"a\\x1b\[2J: "),
        ("", "path is empty"),
        ("a\0b", "cannot open"),
        ("a" * 9999, r"^a{150}\.\.\.a{150}: "),
        (io.StringIO("text"), '"rb"'),
        (closed, "closed"),
        (Image.new("RGB", (0, 0)), "too small"),
    ]:
        with pytest.raises(ImageError, match=cause):
            only_page(source)


@pytest.mark.parametrize(("kind", "module"), [("HEIC", "pillow_heif"), ("PDF", "pypdfium2")])
def test_missing_extra_is_named(kind, module, without):
    data = saved(RGB, kind)
    without(module, "cqc.images.pdf")
    with pytest.raises(ImageError, match=rf"composite-qr\[{kind.lower()}\]"):
        only_page(data)


def test_heic_is_not_registered_with_pillow():
    only_page(saved(RGB, "HEIC"))
    assert "HEIF" not in Image.OPEN


def test_threads_agree(data):
    with ThreadPoolExecutor(4) as pool:
        for page in pool.map(only_page, [data] * 8):
            assert_same_blocks(page, RGB)


def test_png_imports_no_other_decoder():
    script = (
        "import sys; from cqc.images.load import load_pages; list(load_pages(sys.stdin.buffer));"
        "print(*(m for m in sys.modules if m.endswith(('ImagePlugin', 'ImageCms', 'pdfium2', 'heif'))))"
    )
    run = subprocess.run([sys.executable, "-c", script], input=PNG, capture_output=True, check=True)
    assert run.stdout.split() == [b"PIL.PngImagePlugin"]
