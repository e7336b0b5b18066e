import numpy as np
import pytest

import cqc
from cqc.qr.layout import layout_of
from cqc.sweep.running.receivers import read_hard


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
