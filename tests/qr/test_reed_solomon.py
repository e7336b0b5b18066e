import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cqc.qr.acceptance import allowed_errors, is_rare_enough
from cqc.qr.blocks import LEVELS, VERSIONS, blocks_of
from cqc.qr.correction import correct_doubtful_bits, correct_errors, correct_with_erasures, differing_bytes
from cqc.qr.reed_solomon import correct, parity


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
    assert correct(word, count, erasures) == sent


@given(damaged_blocks(excess=1))
def test_damage_past_the_bound_gives_nothing_or_a_codeword_within_the_bound(case):
    _, word, count, erasures = case
    got = correct(word, count, erasures)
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


def noisy_block(rng, length, count, sigma):
    data = rng.bytes(length - count)
    sent = data + parity(data, count)
    received = 2.0 * np.unpackbits(np.frombuffer(sent, np.uint8)) - 1 + rng.normal(0, sigma, 8 * length)
    return sent, np.packbits(received > 0).tobytes(), np.abs(2 * received / sigma**2).astype(np.float32)


def test_the_bit_search_reads_blocks_far_past_the_plain_bound():
    rng = np.random.default_rng(1)
    blocks = [noisy_block(rng, 67, 26, 0.57) for _ in range(10)]
    assert np.median([differing_bytes(sent, word) for sent, word, _ in blocks]) > 16
    for sent, word, confidences in blocks:
        assert correct_doubtful_bits(word, confidences, 26) == sent


def test_erasures_repair_a_stain():
    rng = np.random.default_rng(2)
    sent, _, _ = noisy_block(rng, 67, 26, 0.1)
    word = sent[:10] + rng.bytes(20) + sent[30:]
    confidences = np.full(8 * 67, 9.0)
    confidences[80:240] = 0.5
    assert correct_errors(word, 26) is None
    assert correct_with_erasures(word, confidences, 26) == sent


@pytest.mark.parametrize(("length", "count"), [(26, 7), (44, 10), (67, 26)])
def test_random_words_are_never_accepted(length, count):
    rng = np.random.default_rng(3)
    for _ in range(100):
        word, confidences = rng.bytes(length), rng.exponential(3, 8 * length).astype(np.float32)
        assert correct_errors(word, count) is None
        assert correct_with_erasures(word, confidences, count) is None
        assert correct_doubtful_bits(word, confidences, count) is None


def test_free_flips_count_against_the_margin():
    confidences = np.full(208, 8.0, np.float32)
    confidences[:19] = 0
    assert is_rare_enough(0, confidences, 7)
    confidences[:21] = 0
    assert not is_rare_enough(0, confidences, 7)
