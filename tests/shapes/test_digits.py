import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from cqc.shapes.digits import from_digits, to_digits

GOLDEN = json.loads((Path(__file__).parents[1] / "golden" / "shape_digits.json").read_text("utf-8"))


def shown(text):
    return "".join(map(str, to_digits(text)))


def read(digits, doubted=()):
    sureness = np.ones(len(digits))
    sureness[list(doubted)] = 0
    return from_digits(list(digits), sureness)


@pytest.mark.parametrize("text", GOLDEN)
def test_the_format_has_not_changed(text):
    assert shown(text) == GOLDEN[text]
    assert read([int(digit) for digit in GOLDEN[text]]) == text.encode()


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("2019", "4 0 0 03 01 02 22"),
        ("http://7.8aZ", "4 1 1 013 020 021 023 332"),
        ("https://fvL/", "4 2 1 100 200 300 333"),
        ("c!", "4 0 2 1203 0201"),
    ],
)
def test_metadata_and_tables_are_the_papers(text, start):
    assert shown(text).startswith(start.replace(" ", ""))


@given(st.text(min_size=1).filter(lambda text: len(text.encode()) <= 50))
@example("007")
@example("...a.")
@example("https://")
@example("http://https://x")
@example("ª" * 25)
@example("0" * 100)
@example("https://" + "g" * 66)
def test_text_comes_back_exactly(text):
    assert read(to_digits(text)) == text.encode()


def test_any_two_wrong_glyphs_are_corrected():
    sent = np.array(to_digits("FW"))
    for first, second in zip(*np.triu_indices(len(sent), 1), strict=True):
        digits = sent.copy()
        digits[[first, second]] ^= 3
        assert read(digits) == b"FW"


def test_four_wrong_glyphs_are_corrected_only_if_they_are_doubted():
    digits, wrong = np.array(to_digits("https://furb.br")), [21, 30, 42, 55]
    digits[wrong] ^= 1
    assert read(digits, doubted=wrong) == b"https://furb.br"
    assert read(digits) is None


def test_no_other_ring_reads():
    rng = np.random.default_rng(0)
    sent = np.array(to_digits("00000000")) % 4
    rings = [np.roll(sent, shift) for shift in range(1, len(sent))]
    rings += [np.full(48, digit) for digit in range(4)] + list(rng.integers(0, 4, (1000, 48)))
    assert not any(read(ring) for ring in rings)
