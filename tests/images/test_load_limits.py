import io
import struct
import subprocess
import sys
import zlib

import pytest
from load_samples import blocks, only_page, saved
from numpy.testing import assert_array_equal
from PIL import Image

from cqc import limits
from cqc.errors import ImageError
from cqc.images.load import load_pages

RGB = blocks()
KINDS = ["PNG", "JPEG", "WebP", "GIF", "BMP", "TIFF", "AVIF", "HEIC", "PPM"]

# Loads its standard input with 200 MB to spare and 20 s of processor time.
CAPPED = """
import resource, sys
from cqc.images.load import load_pages
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 200_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
for line in sys.stdin:
    try:
        print(next(load_pages(bytes.fromhex(line))).shape)
    except ValueError as error:
        print(error)
"""


def claiming(kind, side):
    """A small file whose header claims a square of this side."""
    data = bytearray(saved(RGB, kind))
    if kind == "PNG":
        struct.pack_into(">II", data, 16, side, side)
        struct.pack_into(">I", data, 29, zlib.crc32(data[12:29]))
    elif kind == "JPEG":
        struct.pack_into(">HH", data, data.index(b"\xff\xc0") + 5, side, side)
    elif kind == "TIFF":
        for offset in (18, 30):
            struct.pack_into("<I", data, offset, side)
    else:
        layout, offset = {"WebP": ("<HH", 26), "GIF": ("<HH", 6), "BMP": ("<II", 18)}[kind]
        struct.pack_into(layout, data, offset, side, side)
    return data


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")
def test_headers_are_checked_before_memory_is_taken():
    files = [claiming(kind, 16383) for kind in KINDS[:6]] + [claiming("PNG", 15000)]
    lines = "\n".join(file.hex() for file in files)
    run = subprocess.run(
        [sys.executable, "-c", CAPPED], input=lines, capture_output=True, text=True, check=True
    )
    assert run.stdout.splitlines() == [
        *["16383 x 16383 pixels is over the limit of 250,000,000 pixels"] * 6,
        "not enough memory to load the PNG file",
    ]


@pytest.mark.parametrize("kind", KINDS)
def test_pixel_limit_is_exact(kind, monkeypatch):
    data = saved(RGB, kind)
    monkeypatch.setattr(limits, "MAX_PIXELS", RGB.size // 3)
    assert only_page(data).shape == RGB.shape
    monkeypatch.setattr(limits, "MAX_PIXELS", RGB.size // 3 - 1)
    with pytest.raises(ImageError, match="104 x 72 pixels is over the limit"):
        only_page(data)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", KINDS)
def test_pillows_own_limit_is_neither_applied_nor_changed(kind, monkeypatch):
    large = blocks(scale=72)
    data = saved(large, kind, speed=10)
    pillows_limit = large.size // 3 // 4
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", pillows_limit)
    assert_array_equal(only_page(data)[36::72, 36::72] > 127, large[36::72, 36::72] > 127)
    assert pillows_limit == Image.MAX_IMAGE_PIXELS


@pytest.mark.parametrize("kind", ["PNG", "MPO", "GIF", "WebP", "TIFF", "AVIF", "HEIC", "PDF"])
def test_page_limits_are_checked_before_the_first_page(kind, monkeypatch):
    data = saved(RGB, kind, save_all=True, append_images=[Image.fromarray(blocks(seed)) for seed in (1, 2)])
    monkeypatch.setattr(limits, "MAX_PAGES", 2)
    with pytest.raises(ImageError, match="limit of 2 pages"):
        next(load_pages(data))
    monkeypatch.setattr(limits, "MAX_PAGES", 3)
    assert len(list(load_pages(data))) == 3
    monkeypatch.setattr(limits, "MAX_TOTAL_PIXELS", RGB.size - 1)
    if kind == "PDF":
        assert sum(page.size // 3 for page in load_pages(data)) <= limits.MAX_TOTAL_PIXELS
    else:
        with pytest.raises(ImageError, match="pages together"):
            next(load_pages(data))


class Endless(io.RawIOBase):
    def __init__(self, chunk):
        self.chunk = chunk

    def read(self, size):
        return self.chunk[:size]


def test_endless_stream_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 100_000)
    with pytest.raises(ImageError, match="100,000 bytes"):
        only_page(Endless(saved(RGB, "PNG")))
    with pytest.raises(ImageError, match="not an image"):
        only_page(Endless(b"y\n"))
