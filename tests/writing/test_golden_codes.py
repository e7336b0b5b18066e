"""Printed codes must read for ever: add to tests/golden/codes, and never change what is there."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import cqc
from cqc.writing.colour_sets import COLOUR_SETS

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "tests/golden/codes"
CODES = json.loads((FOLDER / "codes.json").read_text("utf-8"))
SPECIFICATION = (ROOT / "docs/reference/format.md").read_text("utf-8")


def table_row(heading):
    row = re.search(rf"^\| {heading} \|(.*)\|$", SPECIFICATION, re.MULTILINE)[1]
    return [cell.strip() for cell in row.split("|")]


def specified_rgb(colour, colours="pure"):
    cell = table_row(colour)[1 + list(COLOUR_SETS).index(colours)]
    return [int(value) for value in cell.split(",")]


def layers_of(code):
    return tuple(layer.encode(code.get("charset", "utf-8")) for layer in code["layers"])


def test_every_file_is_listed():
    assert sorted(path.stem for path in FOLDER.glob("*.png")) == sorted(CODES)


@pytest.mark.parametrize("name", CODES)
def test_a_golden_code_reads(name):
    reading = cqc.decode(FOLDER / f"{name}.png")
    assert (reading.kind, reading.layers, reading.separate) == (
        "cqc",
        layers_of(CODES[name]),
        CODES[name]["separate"],
    )


def test_a_golden_code_keeps_its_phone_message_out_of_its_payload():
    reading = cqc.decode(FOLDER / "phone.png")
    assert (reading.text, reading.phone) == ("Lot 2041, packed on line 3", "https://example.org")


@pytest.mark.parametrize("name", ["one-payload", "three-messages"])
def test_the_palette_undoes_a_swap_of_red_and_blue(name):
    swapped = np.asarray(Image.open(FOLDER / f"{name}.png"))[..., ::-1]
    assert cqc.decode(swapped).layers == layers_of(CODES[name])


@pytest.mark.parametrize("name", [name for name, code in CODES.items() if "settings" in code])
def test_the_encoder_still_draws_a_golden_code(name):
    code = CODES[name]
    messages = layers_of(code) if "charset" in code else code["layers"]
    if code["separate"]:
        symbol = cqc.encode_layers(*messages, **code["settings"])
    else:
        symbol = cqc.encode(messages[0] + messages[1] + messages[2], seal=False, **code["settings"])
    assert np.array_equal(symbol.to_array(**code["drawing"]), Image.open(FOLDER / f"{name}.png"))


@pytest.mark.parametrize("version", [1, 2, 3, 4, 5, 7, 20, 39, 40])
@pytest.mark.parametrize("order", ["one payload", "three messages"])
def test_the_margin_is_as_specified(version, order):
    size, strings = 17 + 4 * version, max(1, version // 2)
    run = [specified_rgb(colour) for colour in table_row(order)] * strings
    start = 4 + (size - len(run)) // 2
    expected = np.full((size + 8, size + 8, 3), 255)
    for line in (4 - 3, 4 + size + 2):
        expected[line, start : start + len(run)] = expected[start : start + len(run), line] = run
    symbol = (
        cqc.encode("a", version=version)
        if order == "one payload"
        else cqc.encode_layers("a", "b", "c", version=version)
    )
    expected[4:-4, 4:-4] = symbol.modules * 255
    assert np.array_equal(symbol.to_array(1), expected)


@pytest.mark.parametrize("colours", COLOUR_SETS)
def test_the_colours_are_as_specified(colours):
    drawn = cqc.encode_layers("a", "b", "c", colours=colours).to_array(1)[1, 10:18]
    assert drawn.tolist() == [specified_rgb(colour, colours) for colour in table_row("three messages")]


def test_the_pilots_are_as_specified():
    image = cqc.encode("a", pilots=True).to_array(1)[4:-4, 4:-4]
    across = [specified_rgb(colour) for colour in ("blue", "yellow", "red", "red", "red", "yellow", "blue")]
    for row, column in ((0, 0), (0, 14), (14, 0)):
        finder = image[row : row + 7, column : column + 7]
        assert finder[3].tolist() == finder[:, 3].tolist() == finder.diagonal().T.tolist() == across


def test_the_thesis_image_is_43_pixels_square():
    assert Image.open(FOLDER / "thesis-43.png").size == (43, 43)
