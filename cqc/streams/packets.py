"""A packet: one equation of the fountain code, with all that is needed to use it alone."""

import hashlib
import struct
import zlib
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from cqc.arrays import Ints
from cqc.streams.envelope import ENVELOPE_LENGTHS, RefusedError
from cqc.streams.fountain import SELECTION_BYTES, Selection, combine, selection_of

MAGIC = b"\xffCS"
"""No UTF-8 text holds the first byte."""
FORMAT_VERSION = 1
_HEADER = struct.Struct(">3sB8sII")
"""The magic, the format's version, the envelope's digest and length, and the packet's number."""
_CHECK_BYTES = 4
OVERHEAD = _HEADER.size + _CHECK_BYTES
BLOCK_SIZES = range(64, 2953 - OVERHEAD + 1)
"""The least bounds the number of blocks that a packet can claim, and the most fills a 40-L layer."""
PACKET_NUMBERS = 1 << 32
_GOLDEN_RATIO = 0x9E3779B9


class StreamId(NamedTuple):
    """Packets belong together only if all of this is equal."""

    digest: bytes
    length: int
    block_size: int

    @property
    def block_count(self) -> int:
        return -(-self.length // self.block_size)


class Packet(NamedTuple):
    stream: StreamId
    number: int
    payload: bytes

    def to_bytes(self) -> bytes:
        header = _HEADER.pack(MAGIC, FORMAT_VERSION, self.stream.digest, self.stream.length, self.number)
        return header + self.payload + _check(header + self.payload)

    def equation(self) -> tuple[Selection, bytes]:
        """Which blocks were combined, and their XOR."""
        selection, whitening = _drawn_for(self.stream, self.number)
        return selection, (np.frombuffer(self.payload, np.uint8) ^ whitening).tobytes()


def packet_of(stream: StreamId, number: int, combination_of: Callable[[Selection], bytes]) -> Packet:
    selection, whitening = _drawn_for(stream, number)
    return Packet(stream, number, (np.frombuffer(combination_of(selection), np.uint8) ^ whitening).tobytes())


class Packetiser:
    """Makes any packet of one envelope."""

    def __init__(self, envelope: bytes, block_size: int) -> None:
        self.stream = StreamId(digest_of(envelope), len(envelope), block_size)
        padded = envelope.ljust(self.stream.block_count * block_size, b"\0")
        self.blocks: Ints = np.frombuffer(padded, np.uint8).reshape(-1, block_size)

    def packet(self, number: int) -> Packet:
        return packet_of(self.stream, number % PACKET_NUMBERS, partial(combine, self.blocks))


def digest_of(envelope: bytes | memoryview) -> bytes:
    return hashlib.sha256(envelope).digest()[:8]


def is_packet(content: bytes) -> bool:
    """Of any version of the format: all start with the magic and the version, and end with the check."""
    body, check = content[:-_CHECK_BYTES], content[-_CHECK_BYTES:]
    return len(body) > len(MAGIC) and body.startswith(MAGIC) and check == _check(body)


def parse_packet(content: bytes) -> Packet | None:
    """The packet in a layer's bytes, or None if they are something else.

    Raises:
        RefusedError: it is a packet, but of a later format, or with sizes outside the limits.
    """
    if not is_packet(content):
        return None
    body = content[:-_CHECK_BYTES]
    if (version := body[len(MAGIC)]) != FORMAT_VERSION:
        raise RefusedError(
            f"the stream is in format {version}; this release of cqc reads format {FORMAT_VERSION}"
        )
    payload = body[_HEADER.size :]
    if len(payload) not in BLOCK_SIZES:
        raise RefusedError(
            f"the stream has blocks of {len(payload):,} bytes, which its format does not allow"
        )
    _, _, digest, length, number = _HEADER.unpack_from(body)
    if length not in ENVELOPE_LENGTHS:
        raise RefusedError(
            f"the stream claims {length:,} bytes, outside the limits of "
            f"{ENVELOPE_LENGTHS[0]} to {ENVELOPE_LENGTHS[-1]:,}"
        )
    return Packet(StreamId(digest, length, len(payload)), number, payload)


def _check(body: bytes) -> bytes:
    return zlib.crc32(body).to_bytes(_CHECK_BYTES)


def _drawn_for(stream: StreamId, number: int) -> tuple[Selection, Ints]:
    """A packet's blocks, and the whitening that makes it show all eight colours whatever the file holds."""
    seed = _mixed(np.array([int.from_bytes(stream.digest[:4]) ^ number], np.uint32))
    length = SELECTION_BYTES + stream.block_size
    counters = np.arange(1, length // 4 + 2, dtype=np.uint32)
    random = _mixed(seed + counters * _GOLDEN_RATIO).astype("<u4").view(np.uint8)[:length]
    return selection_of(random[:SELECTION_BYTES].tobytes(), stream.block_count), random[SELECTION_BYTES:]


def _mixed(words: Ints) -> Ints:
    """MurmurHash3's 32-bit finaliser. A generator that is linear over GF(2) would cap the code's rank."""
    words = (words ^ words >> 16) * 0x85EBCA6B
    words = (words ^ words >> 13) * 0xC2B2AE35
    return np.asarray(words ^ words >> 16)
