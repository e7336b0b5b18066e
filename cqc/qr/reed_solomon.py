"""Reed-Solomon parity, and correction of errors and erasures.

A polynomial is one Python integer, a byte a coefficient: XOR adds two and `bytes.translate` scales
one, so the inner loops run in C. For blocks this short that beats numpy several times over.
"""

from collections.abc import Sequence
from functools import cache

from cqc.qr.galois import EXP, POWERS, TIMES, divide

_POWER_ROWS = tuple(row.tobytes() for row in POWERS)
_INVERSE_POWER_ROWS = tuple(_POWER_ROWS[-index] for index in range(len(_POWER_ROWS)))


def parity(data: bytes, count: int) -> bytes:
    """The `count` check bytes that follow `data` in a block."""
    multiples = _generator_multiples(count)
    remainder = 0
    for byte in data:
        remainder = remainder >> 8 ^ multiples[remainder & 0xFF ^ byte]
    return remainder.to_bytes(count, "little")


def correct(word: bytes, count: int, erasures: Sequence[int] = ()) -> bytes | None:
    """The codeword with 2 * errors + erasures <= `count` from `word`, or None if there is none.

    `count` is the number of check bytes at the end of `word`; `erasures` are distinct indices.
    """
    if len(erasures) > count:
        return None
    remainder = int.from_bytes(parity(word[:-count], count)) ^ int.from_bytes(word[-count:])
    if not remainder:
        return word
    syndromes = _combine(remainder.to_bytes(count, "little"), _POWER_ROWS, count)
    last = len(word) - 1
    locator, evaluator = _solve_key_equation(syndromes, count, [last - index for index in erasures])
    faults = len(locator) - 1
    if 2 * faults - len(erasures) > count:
        return None

    odd = _combine(locator[1::2], _INVERSE_POWER_ROWS[1 : count + 1 : 2], len(word))
    even = _combine(locator[::2], _INVERSE_POWER_ROWS[: count + 1 : 2], len(word))
    locator_values = (odd ^ even).to_bytes(len(word), "little")
    if locator_values.count(0) != faults:
        return None

    numerators = _combine(evaluator, _INVERSE_POWER_ROWS, len(word)).to_bytes(len(word), "little")
    denominators = odd.to_bytes(len(word), "little")
    corrected = bytearray(word)
    degree = -1
    for _ in range(faults):
        degree = locator_values.index(0, degree + 1)
        corrected[last - degree] ^= divide(numerators[degree], denominators[degree])
    return bytes(corrected)


def _solve_key_equation(syndromes: int, count: int, erased_degrees: list[int]) -> tuple[bytes, bytes]:
    """Berlekamp-Massey: the errata locator and evaluator, lowest coefficient first."""
    # One register holds locator * syndromes and, above it, the locator: each discrepancy is a lookup.
    width = 3 * count + 1
    register = syndromes | 1 << 16 * count
    for degree in erased_degrees:
        scaled = register.to_bytes(width, "little").translate(TIMES[EXP[degree]])
        register ^= int.from_bytes(scaled, "little") << 8
    erased = faults = len(erased_degrees)
    previous, previous_discrepancy, shift = register.to_bytes(width, "little"), 1, 8
    for step in range(erased, count):
        if discrepancy := register >> 8 * step & 0xFF:
            scaled = previous.translate(TIMES[divide(discrepancy, previous_discrepancy)])
            update = int.from_bytes(scaled, "little") << shift
            if 2 * faults <= step + erased:
                faults = step + 1 + erased - faults
                previous, previous_discrepancy, shift = register.to_bytes(width, "little"), discrepancy, 0
            register ^= update
        shift += 8
    coefficients = register.to_bytes(width, "little")
    return coefficients[2 * count : 2 * count + faults + 1], coefficients[:faults]


def _combine(weights: bytes, rows: Sequence[bytes], length: int) -> int:
    total = 0
    for weight, row in zip(weights, rows, strict=False):
        total ^= int.from_bytes(row[:length].translate(TIMES[weight]), "little")
    return total


@cache
def _generator_multiples(count: int) -> tuple[int, ...]:
    """Every multiple of the generator polynomial, less its leading term, highest power first."""
    generator = b"\1"
    for root in EXP[:count]:
        product = int.from_bytes(generator) << 8 ^ int.from_bytes(generator.translate(TIMES[root]))
        generator = product.to_bytes(len(generator) + 1)
    return tuple(int.from_bytes(generator[1:].translate(table), "little") for table in TIMES)
