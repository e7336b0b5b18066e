"""Correcting one block, by errors alone or with the help of bit confidences."""

import numpy as np

from cqc.arrays import Floats
from cqc.qr.acceptance import allowed_errors, is_rare_enough
from cqc.qr.ordered_statistics import likeliest_flips
from cqc.qr.reed_solomon import correct


def correct_errors(word: bytes, check_bytes: int, erasures: tuple[int, ...] = ()) -> bytes | None:
    """The block that was sent, or None if no correction passes the acceptance rule."""
    corrected = correct(word, check_bytes, erasures)
    if corrected is None or corrected is word:
        return corrected
    errors = differing_bytes(word, corrected) - sum(word[index] != corrected[index] for index in erasures)
    return corrected if errors <= allowed_errors(len(word), check_bytes, len(erasures)) else None


def correct_with_erasures(word: bytes, confidences: Floats, check_bytes: int) -> bytes | None:
    """Erase ever more of the least sure codewords. This suits stains, which spoil whole codewords."""
    doubt = np.log1p(np.exp(-confidences)).reshape(-1, 8).sum(axis=1)
    order = tuple(np.argsort(-doubt, kind="stable").tolist())
    for count in range(check_bytes - 5, 0, -3):
        if corrected := correct_errors(word, check_bytes, order[:count]):
            return corrected
    return None


def correct_doubtful_bits(word: bytes, confidences: Floats, check_bytes: int) -> bytes | None:
    """Search among the least sure bits. This suits noise and blur, which spoil scattered bits."""
    bits = np.unpackbits(np.frombuffer(word, np.uint8))
    flips = likeliest_flips(bits, confidences, check_bytes)
    if not is_rare_enough(float(confidences[flips].sum()), confidences, check_bytes):
        return None
    bits[flips] ^= 1
    return np.packbits(bits).tobytes()


def differing_bytes(first: bytes, second: bytes) -> int:
    return len(first) - (int.from_bytes(first) ^ int.from_bytes(second)).to_bytes(len(first)).count(0)
