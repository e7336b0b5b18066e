"""Writes the symbols that fuzz.c draws, to standard output."""

import sys

import numpy as np

import cqc

rng = np.random.default_rng(0)
SYMBOLS = [
    *(cqc.encode(rng.bytes(20), version=version) for version in (1, 2, 3, 5, 7, 12)),
    *(cqc.encode("short", version=version, mask=3, seal=False, palette=version > 4) for version in (1, 4, 8)),
    cqc.encode("data", phone="https://example.org"),
    cqc.encode_layers("twin", "twin", "other", version=6, error="H", mask=0),
    cqc.encode_layers(*["same"] * 3, version=2, mask=0),
    cqc.encode(rng.bytes(3000), version=40, error="H", seal=False, mask=1),
]

for symbol in SYMBOLS:
    modules = symbol.to_array(1)
    sys.stdout.buffer.write(bytes([len(modules)]) + modules.tobytes())
