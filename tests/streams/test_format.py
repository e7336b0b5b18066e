"""Stream format 1 is frozen. The library, the stored packets and the specification agree."""

import hashlib
import re
from pathlib import Path

import cqc
from cqc.streams.collecting import Collector
from cqc.streams.envelope import wrap
from cqc.streams.packets import Packetiser

ROOT = Path(__file__).parents[2]
GOLDEN = ROOT / "tests" / "golden" / "streams"
LONG_FILE = hashlib.shake_128(b"cqc").digest(20_000)
"""Of more blocks than one window holds."""


def packet_by_the_specification():
    text = (ROOT / "docs" / "reference" / "stream-format.md").read_text("utf-8")
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], names := {})
    return names["packet"]


def golden_packets():
    content = (GOLDEN / "packets-1.bin").read_bytes()
    return [content[start : start + 88] for start in range(0, len(content), 88)]


def test_stored_packets_give_their_file():
    codes = (cqc.Reading(kind="qr", layers=(packet,), text=None, corners=()) for packet in golden_packets())
    assert Collector().add(codes) == cqc.ReceivedFile(LONG_FILE, "long.bin")


def test_the_library_and_the_specification_both_make_the_stored_packets():
    envelope = hashlib.sha256(LONG_FILE).digest() + (20_000).to_bytes(4) + b"\0\x08long.bin" + LONG_FILE
    assert wrap(LONG_FILE, "long.bin") == envelope
    specified, packetiser = packet_by_the_specification(), Packetiser(envelope, 64)
    for number, stored in list(enumerate(golden_packets()))[::10]:
        assert stored == specified(envelope, 64, number) == packetiser.packet(number).to_bytes()
    for size in (65, 66, 67, 2929):
        assert specified(envelope, size, 2**32 - 1) == Packetiser(envelope, size).packet(-1).to_bytes()
