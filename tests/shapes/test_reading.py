import runpy
from itertools import product
from pathlib import Path
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
import qrcode
from PIL import Image

from cqc import deadline
from cqc.core.search import build_pyramid
from cqc.shapes import reading
from cqc.shapes.digits import to_digits
from cqc.shapes.geometry import OUTLINES, STYLES
from cqc.shapes.reading import find_shapes
from cqc.shapes.writing import encode_shape

ROOT = Path(__file__).parents[2]
study = SimpleNamespace(**runpy.run_path(str(ROOT / "experiments" / "studies" / "shape_code.py")))
LOOKS = list(product(STYLES, OUTLINES))


def shapes_in(image, **options):
    return find_shapes(build_pyramid(image), **options)


def texts(image):
    return sorted(shape.data.decode() for shape in shapes_in(image))


@pytest.fixture(scope="module")
def codes():
    return [encode_shape("fácil", outline=outline, glyph=glyph) for glyph, outline in LOOKS]


def test_a_stored_code_still_reads():
    image = Image.open(ROOT / "tests" / "golden" / "shape_code.png").convert("RGB")
    assert texts(np.asarray(image)) == ["https://furb.br"]


@pytest.mark.parametrize("index", range(len(study.MESSAGES)))
def test_the_papers_messages_read_at_any_angle(index):
    glyph, outline = LOOKS[index % len(LOOKS)]
    code = encode_shape(study.MESSAGES[index], outline=outline, glyph=glyph)
    assert texts(study.turned(code, 15 * index)) == [code.text]


@pytest.mark.parametrize(
    "name", ["tilted by 30°", "shadow", "clutter", "screen", "screen, 12 pixels apart", "print"]
)
def test_simulated_captures_read(codes, name):
    rng = np.random.default_rng(1)
    assert [texts(study.CONDITIONS[name](code, rng)) for code in codes] == [["fácil"]] * len(codes)


def test_a_damaged_glyph_is_corrected_even_at_the_start_or_a_corner(codes):
    rng = np.random.default_rng(2)
    for code in codes:
        corner = len(to_digits(code.text)) // (OUTLINES[code.outline] or 2)
        for slot in (0, 7, corner, corner + 1):
            assert texts(study.damaged(code, rng, slots=[slot])) == ["fácil"]


def test_heavy_damage_gives_nothing(codes):
    rng = np.random.default_rng(3)
    assert not any(texts(study.damaged(code, rng, 24)) for code in codes)


@pytest.mark.parametrize(("text", "outline"), [("日本語🙂" * 3 + "0.", "circle"), ("\0" * 50, "square")])
def test_long_texts_read_from_a_screen(text, outline):
    code = encode_shape(text, outline=outline)
    assert texts(study.CONDITIONS["screen, 12 pixels apart"](code, 4)) == [text]


def test_mirrored_inverted_and_enlarged_codes_read(codes):
    for code in codes[::4]:
        image = code.to_array()
        assert texts(image[:, ::-1]) == texts(~image) == texts(code.to_array(90)) == ["fácil"]


@pytest.mark.parametrize("outline", OUTLINES)
def test_corners_box_the_outline_from_its_top_left(outline):
    image = encode_shape("test", outline=outline).to_array(40)
    height, width = image.shape[:2]
    upright, flipped = (np.array(shapes_in(view)[0].corners) for view in (image, image[::-1, ::-1]))
    ink = np.argwhere(image[..., 0] < 128)
    (top, left), (bottom, right) = ink.min(0), ink.max(0) + 1
    assert upright == pytest.approx(
        np.array([(left, top), (right, top), (right, bottom), (left, bottom)]), abs=18
    )
    assert flipped == pytest.approx((width, height) - upright, abs=1.5)


def test_each_code_on_a_page_is_found_once():
    first, second = (encode_shape(text, outline="circle").to_array(16) for text in ("one", "two"))
    assert texts(np.hstack([first, second, first])) == ["one", "one", "two"]


def test_nothing_is_found_where_there_is_no_shape_code():
    noise = np.random.default_rng(5).integers(0, 256, (480, 640, 3), np.uint8)
    qr = np.asarray(qrcode.make("test").convert("RGB"))
    for image in (noise, noise[:1], noise[:48, :48], noise * 0, qr):
        assert shapes_in(image) == []


def test_plain_outlines_are_not_searched_for_glyphs(monkeypatch):
    monkeypatch.setattr(reading, "_find_blobs", lambda *_: pytest.fail("searched"))
    page = np.full((400, 800), 255, np.uint8)
    cv2.circle(page, (200, 200), 150, 0, 5)
    cv2.rectangle(page, (450, 50), (750, 350), 0, 5)
    assert shapes_in(page) == []


def test_quick_search_passes_over_small_codes_in_a_large_image(codes):
    small, large = (
        np.pad(codes[0].to_array(scale)[..., 0], pad, "edge") for scale, pad in ((12, 1500), (40, 400))
    )
    assert len(shapes_in(small)) == len(shapes_in(large, thorough=False)) == 1
    assert shapes_in(small, thorough=False) == []


def test_the_search_stops_at_the_deadline(codes):
    with deadline.after(-1):
        assert shapes_in(codes[0].to_array()) == []


def test_a_page_of_beaded_circles_is_given_up(monkeypatch):
    tile = np.full((240, 240, 3), 255, np.uint8)
    for bead in 120 + 120j + 92 * np.exp(2j * np.pi * np.arange(48) / 48):
        cv2.circle(tile, (round(bead.real), round(bead.imag)), 3, (0, 0, 0), -1)
    attempts = []
    monkeypatch.setattr(reading, "_read_slots", lambda *arguments: attempts.append(1))
    assert shapes_in(np.tile(tile, (8, 8, 1))) == []
    assert 24 <= len(attempts) <= 60
