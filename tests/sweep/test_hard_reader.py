import numpy as np
import pytest

import cqc
from cqc.qr.correction import correct_errors
from cqc.qr.layout import layout_of
from cqc.qr.reed_solomon import parity
from cqc.sweep.running.hard_reader import read_hard
from cqc.sweep.running.many_blocks import correct_blocks


@pytest.mark.parametrize(("length", "checks"), [(26, 7), (26, 17), (44, 10), (34, 18), (46, 30), (153, 30)])
def test_many_blocks_are_corrected_as_one_is(length, checks):
    rng = np.random.default_rng(length)
    words = np.empty((300, length), np.uint8)
    for index, word in enumerate(words):
        data = rng.bytes(length - checks)
        word[:] = list(data + parity(data, checks))
        places = rng.choice(length, index % (checks + 1), replace=False)
        word[places] ^= rng.integers(1, 256, len(places), np.uint8)
    corrected, is_good = correct_blocks(words.T, checks)
    together = [word.tobytes() if good else None for word, good in zip(corrected.T, is_good, strict=True)]
    assert together == [correct_errors(word.tobytes(), checks) for word in words]
    assert 0 < is_good.sum() < len(words)


@pytest.mark.parametrize("version", [1, 5, 17, 40])
def test_symbols_of_any_levels_and_masks_read_together(version):
    symbols = [cqc.encode(f"code {error}", version=version, error=error) for error in ("L", "MQH", "H")]
    blank = np.ones_like(symbols[0].modules)
    given = [None, symbols[0].modules, blank, symbols[1].modules, None, symbols[2].modules]
    assert read_hard(given, version) == [
        None,
        symbols[0].layers,
        None,
        symbols[1].layers,
        None,
        symbols[2].layers,
    ]


def test_one_copy_of_the_format_is_enough():
    symbol, (first, second) = cqc.encode("format", version=2), layout_of(2).format_modules
    modules = symbol.modules
    modules.reshape(-1, 3)[first] = True
    assert read_hard([modules], 2) == [symbol.layers]
    modules.reshape(-1, 3)[second] = True
    assert read_hard([modules], 2) == [None]
