import io
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from cqc.errors import ImageError
from cqc.shapes.writing import encode_shape

GOLDEN = Path(__file__).parents[1] / "golden"


@pytest.fixture(scope="module")
def code():
    return encode_shape("https://furb.br", outline="triangle", glyph="circle")


def half_clear_logo():
    logo = Image.new("RGBA", (40, 20), (0, 255, 0, 0))
    logo.paste((255, 0, 0, 255), (0, 0, 20, 20))
    return logo


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"text": ""}, "empty"),
        ({"text": "é" * 25 + "!"}, "51 bytes, where 50 fit"),
        ({"text": "a\ud800"}, "not valid Unicode"),
        ({"outline": "star"}, "square, circle, triangle"),
        ({"glyph": "star"}, "glyph must be one of square, circle, triangle"),
        ({"glyph_size": 0.5}, "at least 0.8"),
        ({"glyph_size": float("nan")}, "finite"),
        ({"glyph_size": 1.7}, "overlap"),
        ({"glyph_size": 1e30}, "overlap"),
        ({"glyph_size": 1.25, "outline": "triangle"}, "overlap"),
        ({"glyph_size": 1.6}, "does not read back"),
        ({"foreground": "yellow"}, "contrast"),
        ({"foreground": "red", "background": "green"}, "contrast"),
        ({"foreground": "blurple"}, "CSS name"),
        ({"foreground": "#00000080"}, "opaque"),
        ({"background": (0, 0, 256)}, "background must be"),
        ({"rotation_deg": float("inf")}, "finite"),
    ],
)
def test_refusals_name_the_cause(settings, message):
    with pytest.raises(ValueError, match=message):
        encode_shape(**{"text": "test"} | settings)


def test_bytes_and_a_missing_logo_are_refused(tmp_path):
    with pytest.raises(TypeError, match="text, not bytes"):
        encode_shape(b"test")
    with pytest.raises(ImageError, match=r"gone\.png"):
        encode_shape("test", logo=tmp_path / "gone.png")


@pytest.mark.parametrize(
    ("scale", "message"), [(11, "at least 12"), (12.5, "whole"), (10**4, "can be up to")]
)
def test_scale_is_limited(code, scale, message):
    with pytest.raises(ValueError, match=message):
        code.to_array(scale)


def test_the_drawing_has_not_changed(code):
    stored = np.asarray(Image.open(GOLDEN / "shape_code.png").convert("RGB"), int)
    assert np.abs(code.to_array(16) - stored).max() <= 1


def test_saving_goes_by_the_extension(code, tmp_path):
    code.save(tmp_path / "code.PNG")
    code.save(tmp_path / "code.svg")
    assert np.array_equal(Image.open(tmp_path / "code.PNG"), code.to_array())
    assert (tmp_path / "code.svg").read_bytes() == code.to_bytes("svg")
    assert code._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(ValueError, match="png, svg"):
        code.save(tmp_path / "code.pdf")
    assert len(list(tmp_path.iterdir())) == 2


def test_a_logo_is_copied_upright_with_its_transparency():
    logo = half_clear_logo()
    code = encode_shape("test", foreground="white", background="navy", rotation_deg=90, logo=logo)
    logo.paste("black", (0, 0, *logo.size))
    image = code.to_array()
    middle = len(image) // 2
    assert image[middle, [middle - 30, middle + 30]].tolist() == [[255, 0, 0], [0, 0, 128]]


@pytest.mark.parametrize("format", ["png", "webp", "tiff", "gif"])
def test_a_logo_file_keeps_its_transparency(tmp_path, format):
    path = tmp_path / f"logo.{format}"
    half_clear_logo().save(path, lossless=True)
    for source in (path, path.read_bytes(), io.BytesIO(path.read_bytes())):
        image = encode_shape("test", background="gold", logo=source).to_array()
        middle = len(image) // 2
        assert image[middle, [middle - 30, middle + 30]].tolist() == [[255, 0, 0], [255, 215, 0]]


def test_an_opaque_logo_file_is_taken(tmp_path):
    Image.new("RGB", (40, 20), "black").save(tmp_path / "logo.jpg")
    image = encode_shape("test", logo=tmp_path / "logo.jpg").to_array()
    assert image[len(image) // 2, len(image) // 2].tolist() == [0, 0, 0]


def test_rotation_is_anticlockwise():
    upright, turned = (encode_shape("test", rotation_deg=angle).to_array() for angle in (0, 90))
    assert np.abs(np.rot90(upright).astype(int) - turned).max() <= 1


@pytest.mark.skipif(not shutil.which("rsvg-convert"), reason="needs rsvg-convert")
@pytest.mark.parametrize(
    ("outline", "glyph"), [("square", "circle"), ("circle", "triangle"), ("triangle", "square")]
)
def test_the_svg_shows_what_the_png_does(outline, glyph):
    code = encode_shape(
        "Zé",
        outline=outline,
        glyph=glyph,
        glyph_size=0.9,
        background="gold",
        rotation_deg=20,
        logo=half_clear_logo(),
    )
    svg = code.to_bytes("svg", scale=48)
    png = subprocess.run(["rsvg-convert"], input=svg, capture_output=True, check=True).stdout
    difference = np.abs(np.asarray(Image.open(io.BytesIO(png)).convert("RGB"), int) - code.to_array(48))
    assert difference.max() < 190  # edges may differ by part of a pixel
