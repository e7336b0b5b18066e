"""Ordered-statistics decoding of a Reed-Solomon block, seen as a binary code.

Camera errors are mostly single doubtful bits. Erasing a codeword spends eight check bits on one of
them; this solves for the least sure bits one by one, and then tries every one or two of the rest.
"""

from functools import cache

import numpy as np

from cqc.arrays import Floats, Ints
from cqc.qr.galois import POWERS, PRODUCTS

_PAIRED_BITS = 256
"""The least sure bits that are also flipped in pairs. Fewer corrects less; more takes time by the square."""


def likeliest_flips(bits: Ints, confidences: Floats, check_bytes: int) -> Ints:
    """The cheapest set of bits found whose flipping makes `bits` a codeword."""
    checks = _parity_checks(len(bits) // 8, check_bytes)
    order = np.argsort(confidences, kind="stable")[: len(checks) + 2 * _PAIRED_BITS]
    syndrome = np.bitwise_xor.reduce(checks[:, bits != 0], axis=1)
    system, pivots = _eliminated(np.column_stack([checks[:, order], syndrome]))
    if len(pivots) < len(checks):
        # The least sure bits happen not to span the checks; all the bits together always do.
        order = np.argsort(confidences, kind="stable")
        system, pivots = _eliminated(np.column_stack([checks[:, order], syndrome]))
    others = np.delete(np.arange(len(order)), pivots)
    costs = confidences[order].astype(np.float32)

    # With flips as signs, the cost of every pair of extra flips is one matrix product.
    # The first row stands for no flip, so single flips and none are among the pairs.
    effects = np.ones((len(others) + 1, len(pivots)), np.float32)
    effects[1:] -= 2 * system[:, others].T
    own_costs = np.concatenate([[0], costs[others]]).astype(np.float32)
    weighted = effects[:_PAIRED_BITS] * (costs[pivots] * (system[:, -1] - np.float32(0.5)))
    totals = weighted @ effects.T + own_costs[:_PAIRED_BITS, None] + own_costs
    first, second = np.unravel_index(totals.argmin(), totals.shape)
    extra = others[[index - 1 for index in {int(first)} ^ {int(second)} if index]]
    solved = system[:, -1] ^ np.bitwise_xor.reduce(system[:, extra], axis=1)
    return order.take(np.concatenate([np.array(pivots)[solved != 0], extra]))


def _eliminated(system: Ints) -> tuple[Ints, list[int]]:
    """Gauss-Jordan over GF(2), left to right, never on the last column: the pivot rows and columns."""
    width = system.shape[1]
    packed = np.zeros((len(system), -(-width // 64) * 8), np.uint8)
    packed[:, : -(-width // 8)] = np.packbits(system, axis=1, bitorder="little")
    words = np.ascontiguousarray(packed.view("<u8").T)
    unused = np.ones(len(system), np.uint64)
    rows: list[int] = []
    pivots: list[int] = []
    for column in range(width - 1):
        word, bit = divmod(column, 64)
        holders = words[word] >> bit & 1
        row = int((holders & unused).argmax())
        if not (holders[row] and unused[row]):
            continue
        holders[row] = unused[row] = 0
        words[word:] ^= words[word:, row, None] * holders
        rows.append(row)
        pivots.append(column)
        if len(rows) == len(system):
            break
    reduced = np.ascontiguousarray(words.T[rows]).view(np.uint8)
    return np.unpackbits(reduced, axis=1, count=width, bitorder="little"), pivots


@cache
def _parity_checks(length: int, check_bytes: int) -> Ints:
    """(8 * check_bytes, 8 * length): the syndrome bits that each bit of a block toggles."""
    powers = POWERS[:check_bytes, length - 1 :: -1]
    syndromes = PRODUCTS[powers[:, :, None], 0x80 >> np.arange(8)]
    return np.unpackbits(syndromes.reshape(check_bytes, -1), axis=0)
