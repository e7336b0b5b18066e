import re

import numpy as np
import pytest
import zxingcpp
from PIL import Image
from qrcode import constants
from qrcode.base import rs_blocks

import cqc
from cqc.qr.blocks import blocks_of
from cqc.qr.layout import layout_of

ORANGE = (250, 120, 10)
PLAIN = np.full((50, 50, 3), ORANGE, np.uint8)
NOISY = np.random.default_rng(0).integers(0, 256, (9, 9, 3), np.uint8).repeat(20, 0).repeat(20, 1)


def covered(symbol):
    """The square of modules in which anything differs from the symbol without its logo."""
    image = symbol.to_array(1)[4:-4, 4:-4]
    rows, _ = np.nonzero((image != symbol.modules * 255).any(axis=2))
    reach = abs(rows - len(image) // 2).max()
    return abs(np.indices(image.shape[:2]) - len(image) // 2).max(axis=0) <= reach


@pytest.mark.parametrize("version", [3, 7, 14, 40])
@pytest.mark.parametrize("level", "LMQH")
def test_the_largest_logo_leaves_every_block_half_its_capacity(version, level):
    symbol = cqc.encode("logo", version=version, error=level, logo=PLAIN)
    is_hit = covered(symbol).ravel()[layout_of(version).codeword_modules].any(axis=1)
    block = rs_blocks(version, getattr(constants, f"ERROR_CORRECT_{level}"))[0]
    correctable = (block.total_count - block.data_count) // 2
    assert 0 < max(is_hit[places].sum() for places in blocks_of(version, level).positions) <= correctable / 2


@pytest.mark.parametrize(("version", "level"), [(2, "H"), (5, "M"), (7, "H"), (12, "LHQ")])
def test_a_code_with_a_logo_reads_in_both_readers(version, level):
    symbol = cqc.encode("under a logo", version=version, error=level, logo=NOISY)
    image = symbol.to_array()
    assert cqc.decode(image).text == "under a logo"
    assert [zxingcpp.read_barcode(image[..., i].copy()).bytes for i in range(3)] == list(symbol.layers)


def test_a_logo_that_is_too_large_is_refused_with_remedies_that_work():
    with pytest.raises(ValueError, match="more than half of a block's correction capacity") as refusal:
        cqc.encode("logo", version=10, error="L", logo=PLAIN, logo_size=0.25)
    size, level = re.search(r"logo_size=([\d.]+) or level (\w)", str(refusal.value)).groups()
    smaller = cqc.encode("logo", version=10, error="L", logo=PLAIN, logo_size=float(size))
    stronger = cqc.encode("logo", version=10, error=level, logo=PLAIN, logo_size=0.25)
    assert covered(smaller).sum() < covered(stronger).sum()


def test_a_short_text_grows_until_its_logo_fits():
    assert cqc.encode("hi").version == 1
    for symbol in (
        cqc.encode("hi", logo=PLAIN, logo_size=0.2),
        cqc.encode_layers("h", "i", "", logo=PLAIN, logo_size=0.2),
    ):
        assert symbol.version > 1
        assert covered(symbol).mean() ** 0.5 == pytest.approx(0.2, abs=0.05)
        assert cqc.decode(symbol.to_array()).text == "hi"
        with pytest.raises(ValueError, match="more than half"):
            cqc.encode("hi", logo=PLAIN, logo_size=0.2, version=symbol.version - 1)


@pytest.mark.parametrize("level", "LMQH")
def test_a_logo_of_no_given_size_is_a_sixth_of_the_width_unless_the_version_is_given(level):
    for symbol in (
        cqc.encode("https://example.org", error=level, logo=PLAIN),
        cqc.encode_layers("a", "b", "c", error=level, logo=PLAIN),
    ):
        assert covered(symbol).mean() ** 0.5 >= 1 / 6
        assert symbol.version <= {"L": 9, "M": 5, "Q": 3, "H": 2}[level]
    assert cqc.encode("a", error=level, logo=PLAIN, version=3).version == 3


def test_data_that_leaves_no_version_to_grow_into_still_gets_a_logo():
    assert cqc.encode(bytes(cqc.capacity(40, "L")), error="L", logo=PLAIN).version == 40


def test_a_logo_that_no_version_can_carry_is_refused():
    with pytest.raises(ValueError, match=r"more than half .* try logo_size=0\.[12]"):
        cqc.encode("hi", logo=PLAIN, logo_size=0.6)


def test_a_logo_keeps_its_shape_and_transparency_becomes_white():
    wide = Image.new("RGBA", (200, 100), (0, 0, 0, 0))
    wide.paste((*ORANGE, 255), (0, 0, 100, 100))
    image = cqc.encode("logo", version=10, error="H", logo=wide).to_array()
    rows, columns = np.nonzero((image == ORANGE).all(axis=2))
    middle = len(image) // 2
    assert np.ptp(rows) == pytest.approx(np.ptp(columns), abs=2)
    assert (image[middle - 10 : middle + 10, middle + 5 : middle + 30] == 255).all()


@pytest.mark.parametrize("size", [(2, 6000), (6000, 2)])
def test_a_very_thin_logo_is_taken(size):
    symbol = cqc.encode("logo", version=5, logo=Image.new("RGB", size, ORANGE))
    assert cqc.decode(symbol.to_array()).text == "logo"


@pytest.mark.parametrize("share", [0, 1, -0.1, float("nan")])
def test_the_size_is_a_share(share):
    with pytest.raises(ValueError, match="between 0 and 1"):
        cqc.encode("logo", logo=PLAIN, logo_size=share)


def test_a_missing_logo_is_named(tmp_path):
    with pytest.raises(cqc.ImageError, match=r"gone\.png: no such file"):
        cqc.encode("logo", version=5, logo=tmp_path / "gone.png")
