"""Printed codes must read for ever: add to tests/golden/shapes, and never change what is there."""

import json
from pathlib import Path

import pytest

import cqc

FOLDER = Path(__file__).parents[1] / "golden/shapes"
TEXTS = json.loads((FOLDER / "shapes.json").read_text("utf-8"))


@pytest.mark.parametrize("name", sorted({*TEXTS, *(path.stem for path in FOLDER.glob("*.png"))}))
def test_a_golden_shape_code_reads(name):
    reading = cqc.decode(FOLDER / f"{name}.png")
    assert (reading.kind, reading.text) == ("shape", TEXTS[name])
