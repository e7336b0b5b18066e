"""A backup that comes back through a scanner's "compact PDF"."""

import io

import pytest
from fpdf import FPDF
from PIL import Image

import cqc
from cqc.images.load import load_pictures

PICTURE = Image.fromarray(next(cqc.encode_stream(bytes(range(256)) * 4, density="low").frames(4)))
COARSE = PICTURE.resize((PICTURE.width // 16,) * 2).resize(PICTURE.size, Image.Resampling.BILINEAR)
DARK = PICTURE.convert("L").point(lambda grey: 255 * (grey < 128))
ADVICE = 'mixed raster compression; scan again without "compact PDF"'


def pdf_of(*layers, last_width=100):
    document = FPDF(unit="pt", format=(100, 100))
    document.add_page()
    for layer in layers:
        document.image(layer, 0, 0, last_width if layer is layers[-1] else 100)
    return io.BytesIO(document.output())


def compact():
    ink = COARSE.point(lambda level: level // 4)
    ink.putalpha(DARK)
    return pdf_of(COARSE.point(lambda level: 160 + level // 3), ink)


def test_the_compression_is_named_as_the_cause():
    with pytest.raises(cqc.DecodeError, match=f"input 1 gave .*: the colour was lost to {ADVICE}"):
        cqc.receive(compact())


def test_a_mask_of_text_over_a_background_counts_too():
    assert next(load_pictures(pdf_of(COARSE, DARK.convert("1"), last_width=30))).is_mixed_raster
    assert not next(load_pictures(pdf_of(COARSE, PICTURE, last_width=30))).is_mixed_raster


def test_an_ordinary_scan_is_not_blamed_for_it():
    with pytest.raises(cqc.DecodeError, match="the colour was lost") as raised:
        cqc.receive(pdf_of(PICTURE.convert("L").point(lambda grey: 255 * (grey > 127))))
    assert "compression" not in str(raised.value)
