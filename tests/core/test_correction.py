import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cqc.core.stages import allowed_errors, correct, correct_block, known_modules, parity
from cqc.qr.blocks import LEVELS, VERSIONS, blocks_of, data_capacity
from cqc.qr.layout import layout_of
from cqc.qr.matrix import Matrix, bit_places


@st.composite
def damaged_blocks(draw, excess):
    count = draw(st.integers(2, 30))
    data = draw(st.binary(min_size=4, max_size=120))
    sent = data + parity(data, count)
    erasures = draw(st.integers(0, count))
    errors = (count - erasures) // 2 + excess
    places = draw(st.permutations(range(len(sent))))
    word = bytearray(sent)
    for place in places[:erasures]:
        word[place] = draw(st.integers(0, 255))
    for place in places[erasures : erasures + errors]:
        word[place] ^= draw(st.integers(1, 255))
    return sent, bytes(word), count, places[:erasures]


def test_parity_of_the_standards_worked_example():
    data = bytes.fromhex("10200c566180ec11ec11ec11ec11ec11")
    assert parity(data, 10).hex() == "a524d4c1ed36c7872c55"


@given(damaged_blocks(excess=0))
def test_damage_at_the_bound_is_corrected(case):
    sent, word, count, erasures = case
    assert correct_block(word, count, erasures) == sent


@given(damaged_blocks(excess=1))
def test_damage_past_the_bound_gives_nothing_or_a_codeword_within_the_bound(case):
    _, word, count, erasures = case
    got = correct_block(word, count, erasures)
    if got is not None:
        assert got[-count:] == parity(got[:-count], count)
        errors = sum(
            a != b for place, (a, b) in enumerate(zip(word, got, strict=True)) if place not in erasures
        )
        assert 2 * errors + len(erasures) <= count


def test_the_plain_rule_is_the_standards_correction_capacity():
    reserved = {(1, "L"): 3, (1, "M"): 2, (1, "Q"): 1, (1, "H"): 1, (2, "L"): 2, (3, "L"): 1}
    for version in VERSIONS:
        for level in LEVELS:
            blocks = blocks_of(version, level)
            expected = (blocks.check_bytes - reserved.get((version, level), 0)) // 2
            assert {allowed_errors(len(p), blocks.check_bytes) for p in blocks.positions} == {expected}


@pytest.mark.parametrize(("length", "count"), [(26, 7), (26, 17), (44, 10), (70, 26), (153, 30)])
def test_the_margin_is_kept_beside_any_number_of_erasures(length, count):
    for erasures in range(count + 1):
        room = 256 ** (count - erasures) >> (36 if erasures else 30)
        patterns = [
            math.comb(length - erasures, wrong) * 255**wrong for wrong in range((count - erasures) // 2 + 1)
        ]
        within = [wrong for wrong in range(len(patterns)) if sum(patterns[: wrong + 1]) <= room]
        assert allowed_errors(length, count, erasures) == max(within, default=-1)


def drawn(version, level, rng):
    """Random data codewords, and their modules as 1 for light and -1 for dark."""
    data = rng.bytes(data_capacity(version, level))
    dark = ~Matrix(data, version, level).light(int(rng.integers(8)))
    return data, np.where(dark, -1.0, 1.0)


@pytest.mark.parametrize("level", LEVELS)
def test_the_core_lays_out_every_version_as_the_writer_does(level):
    rng = np.random.default_rng(0)
    for version in VERSIONS:
        data, signs = drawn(version, level, rng)
        for seen in (signs, signs.T):
            layer = correct(seen, soft=False)
            known = known_modules(layer, version)
            assert (layer.is_read, layer.data) == (True, data)
            assert (known == seen)[known != 0].all()
            assert np.count_nonzero(known) == layout_of(version).codeword_modules.size + 30


def test_the_bit_search_reads_blocks_far_past_the_plain_bound():
    rng, sigma = np.random.default_rng(1), 0.56
    for _ in range(10):
        data, signs = drawn(3, "M", rng)
        llrs = 2 * (signs + rng.normal(0, sigma, signs.shape)) / sigma**2
        assert not correct(llrs, soft=False).is_read
        assert correct(llrs, soft=True).data == data


def test_erasures_repair_a_stain():
    rng = np.random.default_rng(2)
    data, signs = drawn(3, "M", rng)
    llrs = 9 * signs
    llrs.flat[bit_places(3, "M")[80:240]] = rng.choice([-0.5, 0.5], 160)
    assert not correct(llrs, soft=False).is_read
    assert correct(llrs, soft=True).data == data


def test_blocks_add_up_over_attempts():
    data, signs = drawn(10, "M", np.random.default_rng(3))
    places, first, second = bit_places(10, "M"), 9 * signs, 9 * signs
    first.flat[places[len(places) // 2 :]] = second.flat[places[: len(places) // 4]] = 0
    half = correct(first, soft=True)
    assert (half.is_read, correct(second, soft=True).is_read) == (False, False)
    assert correct(second, soft=True, earlier=half).data == data
    assert 0 < half.corrected_count < half.blocks


@pytest.mark.parametrize("version", [1, 2, 3])
def test_random_evidence_is_never_accepted(version):
    rng, size = np.random.default_rng(3), layout_of(version).size
    for scale in np.geomspace(1, 100, 300):
        assert not correct(rng.laplace(0, scale, (size, size)), soft=True).corrected_count


@pytest.mark.parametrize(("unknown", "is_read"), [(17, True), (21, False)])
def test_free_flips_count_against_the_margin(unknown, is_read):
    """Version 1-L has 56 check bits, of which 36 are kept back."""
    _, signs = drawn(1, "L", np.random.default_rng(4))
    llrs = 20 * signs
    llrs.flat[bit_places(1, "L")[::8][:unknown]] *= -1e-4
    assert correct(llrs, soft=True).is_read == is_read
