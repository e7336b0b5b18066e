import math

from hypothesis import given
from hypothesis import strategies as st

from cqc.qr.content import text_content
from cqc.qr.modes import ALPHABETS, Mode, header_bits
from cqc.qr.segmentation import best_segments, longest_within

RUNS = st.one_of(st.text(letters, min_size=1, max_size=9) for letters in ("07", "A:", "a", "点茗", "ｱ"))
TEXTS = st.lists(RUNS, min_size=1, max_size=9).map("".join)
VERSIONS = st.sampled_from([1, 10, 27])
BITS_A_BYTE = {Mode.NUMERIC: 10 / 3, Mode.ALPHANUMERIC: 5.5, Mode.KANJI: 6.5, Mode.BYTE: 8}


def segment_bits(mode, data, version):
    return header_bits(mode, version) + math.ceil(BITS_A_BYTE[mode] * len(data) - 1e-9)


def fewest_bits(text, version):
    """For each prefix, by trying every start and mode for its last segment."""
    best = [0]
    for end in range(1, len(text) + 1):
        costs = []
        for start in range(end):
            data = text[start:end].encode("shift_jis")
            modes = [mode for mode, alphabet in ALPHABETS.items() if set(data) <= set(alphabet)]
            modes += [Mode.BYTE] + [Mode.KANJI] * (len(data) == 2 * (end - start))
            costs += [best[start] + segment_bits(mode, data, version) for mode in modes]
        best.append(min(costs))
    return best


@given(TEXTS, VERSIONS)
def test_no_segments_are_shorter(text, version):
    segments = best_segments(text_content(text, "shift_jis"), version)
    assert b"".join(data for _, data in segments) == text.encode("shift_jis")
    assert sum(segment_bits(*segment, version) for segment in segments) == fewest_bits(text, version)[-1]


@given(TEXTS, VERSIONS)
def test_no_prefix_is_longer(text, version):
    content, needed = text_content(text, "shift_jis"), fewest_bits(text, version)
    for bits in {*needed, *(each - 1 for each in needed[1:])}:
        characters = sum(each <= bits for each in needed[1:])
        assert longest_within(content, version, bits) == len(text[:characters].encode("shift_jis"))
