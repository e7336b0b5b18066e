"""The seal: six bytes in place of a layer's last pad bytes, which tie the layers of one code together.

A layer's *body* is its data codewords without the seal. docs/reference/format.md has the specification.
"""

from collections.abc import Sequence
from zlib import crc32

SEAL_BYTES = 6
PLACES_OF_THREE = (0x30, 0x31, 0x32)
"""Of red, green and blue: the number of sealed layers in the upper four bits, and the channel below."""
PLACES_BESIDE_PHONE = (0x20, None, 0x22)
"""The phone's message in green keeps the standard's padding."""


def sealed_layers(bodies: Sequence[bytes], places: Sequence[int | None]) -> list[bytes]:
    """The data codewords of red, green and blue. A layer without a place is its body alone."""
    payload_check = crc32(b"".join(bodies)).to_bytes(4)[2:]
    return [
        body if place is None else _with_place(body + payload_check, place)
        for body, place in zip(bodies, places, strict=True)
    ]


def _with_place(codewords: bytes, place: int) -> bytes:
    return codewords + (crc32(codewords) ^ int.from_bytes(b"CQC" + bytes([place]))).to_bytes(4)
