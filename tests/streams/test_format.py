"""Stream format 1 is frozen. The sender here is written from docs/reference/stream-format.md."""

import hashlib
import zlib
from pathlib import Path

import cqc
from cqc.streams.collecting import Collector
from cqc.streams.envelope import seal
from cqc.streams.packets import Packetiser

ROOT = Path(__file__).parents[2]
GOLDEN = ROOT / "tests" / "golden" / "streams"
LONG_FILE = hashlib.shake_128(b"cqc").digest(20_000)
"""Of more blocks than one window holds."""


def mix(word):
    word = (word ^ word >> 16) * 0x85EBCA6B % 2**32
    word = (word ^ word >> 13) * 0xC2B2AE35 % 2**32
    return word ^ word >> 16


def payload_by_the_specification(envelope, size, number):
    digest, count = hashlib.sha256(envelope).digest()[:8], -(-len(envelope) // size)
    seed = mix(int.from_bytes(digest[:4], "big") ^ number)
    random = b"".join(mix((seed + i * 0x9E3779B9) % 2**32).to_bytes(4, "little") for i in range(1, size))
    width = min(256, count)
    start = min(max(int.from_bytes(random[:4], "little") % count - 128, 0), count - width)
    payload = int.from_bytes(random[36 : 36 + size])
    for j in range(width):
        if j == 0 or random[4 + j // 8] >> j % 8 & 1:
            payload ^= int.from_bytes(envelope[(start + j) * size :][:size].ljust(size, b"\0"))
    return payload.to_bytes(size)


def golden_packets():
    content = (GOLDEN / "packets-1.bin").read_bytes()
    return [content[start : start + 88] for start in range(0, len(content), 88)]


def test_stored_packets_give_their_file():
    codes = (cqc.Reading(kind="qr", layers=(packet,), text=None, corners=()) for packet in golden_packets())
    assert Collector().add(codes) == cqc.ReceivedFile(LONG_FILE, "long.bin")


def test_the_library_and_the_specification_both_make_the_stored_packets():
    envelope = hashlib.sha256(LONG_FILE).digest() + (20_000).to_bytes(4) + b"\0\x08long.bin" + LONG_FILE
    assert seal(LONG_FILE, "long.bin") == envelope
    header = b"\xffCS\1" + hashlib.sha256(envelope).digest()[:8] + len(envelope).to_bytes(4)
    for number, stored in list(enumerate(golden_packets()))[::10]:
        body = header + number.to_bytes(4) + payload_by_the_specification(envelope, 64, number)
        assert (
            stored
            == body + zlib.crc32(body).to_bytes(4)
            == Packetiser(envelope, 64).packet(number).to_bytes()
        )
