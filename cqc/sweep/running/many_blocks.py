"""Reed-Solomon correction of errors, in thousands of blocks at once.

A test holds it to `cqc.qr.correction.correct_errors`, which is the quicker of the two for one symbol
but took half of a sweep's time. Arrays are (coefficients, blocks).
"""

from functools import lru_cache

import numpy as np

from cqc.arrays import Bools, Ints
from cqc.qr.acceptance import allowed_errors
from cqc.qr.galois import POWERS, PRODUCTS

_INVERSES = (PRODUCTS == 1).argmax(axis=1).astype(np.uint8)
_WORD_BYTES = 8


def correct_blocks(words: Ints, check_bytes: int) -> tuple[Ints, Bools]:
    """The (length, blocks) uint8 `words` corrected, and which of them may be believed."""
    length = len(words)
    most = allowed_errors(length, check_bytes)
    to_syndromes, to_values = _tables(length, check_bytes)
    syndromes = _transform(words, to_syndromes)[:check_bytes]
    locator, faults = _berlekamp_massey(syndromes, most)
    evaluator = np.array([_coefficient(locator, syndromes, degree) for degree in range(most)])

    odd = _transform(locator[1::2], to_values[1::2])[:length]
    is_wrong = odd == _transform(locator[::2], to_values[::2])[:length]
    sizes = _times(_transform(evaluator, to_values)[:length], _INVERSES.take(odd))
    return words ^ sizes * is_wrong, (is_wrong.sum(axis=0) == faults) & (faults <= most)


def _berlekamp_massey(syndromes: Ints, most: int) -> tuple[Ints, Ints]:
    """Each block's locator and number of errors. A locator of more than `most` is cut short."""
    locator = np.zeros((most + 1, syndromes.shape[1]), np.uint8)
    locator[0] = 1
    previous, faults = locator.copy(), np.zeros(syndromes.shape[1], int)
    for step in range(len(syndromes)):
        previous = np.vstack([np.zeros_like(previous[:1]), previous[:-1]])
        discrepancy = _coefficient(locator, syndromes, step)
        grows = (discrepancy != 0) & (2 * faults <= step)
        locator, previous = (
            locator ^ _times(discrepancy, previous),
            np.where(grows, _times(_INVERSES.take(discrepancy), locator), previous),
        )
        faults = np.where(grows, step + 1 - faults, faults)
    return locator, faults


def _coefficient(first: Ints, second: Ints, degree: int) -> Ints:
    """Of the product of two polynomials."""
    terms = min(degree + 1, len(first))
    return np.asarray(np.bitwise_xor.reduce(_times(first[:terms], second[degree::-1][:terms])))


def _times(first: Ints, second: Ints) -> Ints:
    return np.asarray(PRODUCTS.take(first.astype(np.intp) << 8 | second))


def _transform(vectors: Ints, table: Ints) -> Ints:
    """A matrix product, as one look-up a coefficient. The result is padded to whole words."""
    total = np.zeros((vectors.shape[1], table.shape[2]), np.uint64)
    for coefficients, multiples in zip(vectors, table, strict=False):
        total ^= multiples.take(coefficients, axis=0)
    return np.ascontiguousarray(total.view(np.uint8).T)


@lru_cache(maxsize=16)
def _tables(length: int, check_bytes: int) -> tuple[Ints, Ints]:
    """From a block to its syndromes, and from a polynomial to its value at each byte's root."""
    degrees = np.arange(length)[::-1]
    return _multiples(POWERS[degrees, :check_bytes]), _multiples(POWERS[-degrees, : check_bytes // 2 + 1].T)


def _multiples(matrix: Ints) -> Ints:
    """(rows, 256, words): every multiple of each row, packed so that one XOR adds eight bytes."""
    padded = np.pad(matrix, ((0, 0), (0, -matrix.shape[1] % _WORD_BYTES)))
    return np.ascontiguousarray(PRODUCTS[padded].swapaxes(1, 2)).view(np.uint64)
