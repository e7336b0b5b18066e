import io
import re
import warnings
import zlib

import numpy as np
import pypdfium2
import pytest
from PIL import Image

import cqc

TEXT = "Lot 2041, packed on line 3"
SYMBOL = cqc.encode(TEXT)


def rendered(pdf):
    """PDFium turns inks into the colours that a press gives them."""
    with pypdfium2.PdfDocument(pdf) as document:
        return np.array(document[0].render(300 / 72).to_pil().convert("RGB"))


def painting(pdf):
    return zlib.decompress(re.search(rb"stream\n(.*?)\nendstream", pdf, re.DOTALL)[1]).decode()


def test_each_plate_is_one_layer():
    plates = np.full((29, 29, 4), -1.0)
    for *numbers, operator in map(str.split, painting(SYMBOL.to_bytes("pdf", cmyk=True)).splitlines()):
        assert operator != "RG"
        if operator == "K":
            inks = list(map(float, numbers[:4]))
        elif operator == "re":
            x, y, width, height = (round(float(number)) for number in numbers)
            plates[y : y + height, x : x + width] = inks
    assert np.array_equal(plates[..., :3], SYMBOL.to_array(1) == 0)
    assert not plates[..., 3].any()


@pytest.mark.parametrize("settings", [{}, {"phone": "https://example.org"}, {"error": "H", "pilots": True}])
def test_a_pdf_in_inks_reads_as_a_press_would_print_it(settings):
    symbol = cqc.encode(TEXT, **settings)
    page = rendered(symbol.to_bytes("pdf", module_mm=0.5, cmyk=True))
    assert not (page == (0, 255, 255)).all(axis=-1).any()
    assert cqc.decode(page).layers == symbol.layers


@pytest.mark.parametrize("colour", [(0, 0, 0), (255, 128, 0), (255, 255, 255)])
def test_a_logo_is_in_inks_too(colour):
    symbol = cqc.encode(TEXT, error="H", logo=Image.new("RGB", (20, 20), colour))
    pdf = symbol.to_bytes("pdf", module_mm=0.5, cmyk=True)
    page = rendered(pdf)
    assert b"RGB" not in pdf
    assert page[len(page) // 2, len(page) // 2].tolist() == pytest.approx(colour, abs=45)
    assert cqc.decode(pdf).text == TEXT


@pytest.mark.parametrize("format", ["png", "svg", "pdf"])
def test_a_size_by_module_counts_the_margin(format):
    assert SYMBOL.to_bytes(format, module_mm=0.5, border=3) == SYMBOL.to_bytes(
        format, width_mm=13.5, border=3
    )


def test_the_warning_names_a_width_that_gets_none(tmp_path):
    symbol = cqc.encode(bytes(2048))
    with pytest.warns(UserWarning, match="modules of 0.23 mm") as caught:
        symbol.save(tmp_path / "label.svg", width_mm=25)
    advised = int(re.search(r"at least (\d+) mm", str(caught[0].message))[1])
    with warnings.catch_warnings(action="error"):
        symbol.to_bytes("svg", width_mm=advised)


@pytest.mark.parametrize("size", [0, -1, float("nan"), 1000, "0.5", True])
def test_an_impossible_module_is_refused(size):
    with pytest.raises(ValueError, match="module_mm must be from"):
        SYMBOL.to_bytes("pdf", module_mm=size)


@pytest.mark.parametrize("code", [SYMBOL, cqc.encode_shape(TEXT)], ids=["colour", "shape"])
class TestWithoutAPath:
    def test_a_code_reads_as_it_is(self, code):
        assert cqc.decode(code).text == TEXT

    def test_a_buffer_takes_the_file(self, code):
        buffer = io.BytesIO()
        code.save(buffer, format="svg")
        assert buffer.getvalue() == code.to_bytes("svg")

    def test_an_open_file_is_in_the_format_of_its_name(self, code, tmp_path):
        with (tmp_path / "code.PNG").open("wb") as file:
            code.save(file)
        assert (tmp_path / "code.PNG").read_bytes() == code.to_bytes("png")

    def test_a_buffer_needs_a_format_and_must_take_bytes(self, code):
        with pytest.raises(ValueError, match="needs format="):
            code.save(io.BytesIO())
        with pytest.raises(TypeError, match="open for text"):
            code.save(io.StringIO(), format="svg")
