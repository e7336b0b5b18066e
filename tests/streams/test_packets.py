"""The fountain code and the parser, without pictures."""

import hashlib
import itertools
import struct
import tracemalloc
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cqc
from cqc.streams import collecting
from cqc.streams.assembly import Assembly
from cqc.streams.collecting import Collector
from cqc.streams.envelope import MAX_FILE_SIZE, RefusedError, unwrap, wrap
from cqc.streams.packets import BLOCK_SIZES, MAGIC, Packet, Packetiser, StreamId, parse_packet

RANDOM = np.random.default_rng(0).bytes(3000)


def packets_of(envelope, block_size=64, first=0):
    packetiser = Packetiser(envelope, block_size)
    return (packetiser.packet(number).to_bytes() for number in itertools.count(first))


def collect(packets, most=2000):
    collector = Collector()
    for packet in itertools.islice(packets, most):
        if file := collector.add([cqc.Reading(kind="qr", layers=(packet,), text=None, corners=())]):
            return file
    raise collector.failure()


def checked(body):
    return body + zlib.crc32(body).to_bytes(4)


def interleaved(*streams):
    return itertools.chain.from_iterable(zip(*streams, strict=False))


def envelope_of(data, size, body, compression=1):
    return struct.pack(">32sIBB", hashlib.sha256(data).digest(), size, compression, 0) + body


@given(st.binary(max_size=2000), st.sampled_from([64, 65, 300]), st.integers(0, 2**32 - 1), st.randoms())
def test_any_sufficient_packets_in_any_order_give_the_file(data, block_size, first, random):
    packets = list(itertools.islice(packets_of(wrap(data, "a.bin"), block_size, first), 150))
    file = collect(random.sample(packets, 90))
    assert (file.data, file.name) == (data, "a.bin")


@pytest.mark.parametrize(("blocks", "tries"), [(100, 20), (257, 4), (1500, 1)])
@pytest.mark.parametrize("loss", [0, 0.9])
def test_at_most_three_per_cent_more_packets_are_needed(blocks, tries, loss):
    rng, used = np.random.default_rng(blocks), 0
    for _ in range(tries):
        packetiser = Packetiser(rng.bytes(64 * blocks), 64)
        assembly, number = Assembly(packetiser.stream), 0
        while assembly.have < blocks:
            number += int(rng.geometric(1 - loss))
            assembly.add(packetiser.packet(number))
            used += 1
    assert used <= 1.03 * blocks * tries


def test_compression_is_used_only_where_it_helps():
    assert len(wrap(bytes(100_000), "")) < 200
    assert wrap(RANDOM, "").endswith(RANDOM)


@given(st.integers(0, 8 * 88 - 1))
def test_a_packet_with_a_flipped_bit_is_no_packet(bit):
    packet = next(packets_of(wrap(RANDOM, "")))
    assert parse_packet(packet).to_bytes() == packet
    assert parse_packet((int.from_bytes(packet) ^ 1 << bit).to_bytes(88)) is None


@given(st.sampled_from([b"", MAGIC, MAGIC + b"\1"]), st.binary(max_size=200))
def test_any_bytes_are_a_packet_or_none_or_refused(start, rest):
    for content in (start + rest, checked(start + rest)):
        try:
            packet = parse_packet(content)
        except RefusedError:
            assert content.startswith(MAGIC)
        else:
            assert packet is None or packet.to_bytes() == content


@given(st.lists(st.tuples(st.integers(0, 7), st.integers(0, 83), st.integers(1, 255)), max_size=6))
def test_forged_packets_never_give_a_wrong_file(changes):
    packets = list(itertools.islice(packets_of(wrap(RANDOM[:200], "")), 200))
    for index, position, change in changes:
        body = bytearray(packets[index][:-4])
        body[position] ^= change
        packets[index] = checked(bytes(body))
    assert collect(packets).data == RANDOM[:200]


@given(st.binary(max_size=80), st.integers(0, 2), st.integers(0, 300), st.integers(0, 255))
def test_any_envelope_is_opened_or_refused(body, compression, size, name_length):
    with pytest.raises(RefusedError):
        unwrap(struct.pack(">32sIBB", bytes(32), size, compression, name_length) + body)


def test_two_streams_in_view_never_mix():
    first, second = (packets_of(wrap(data, "same")) for data in (RANDOM[:1500], RANDOM[1500:]))
    assert collect(interleaved(first, second)).data in (RANDOM[:1500], RANDOM[1500:])
    one_file = [packets_of(wrap(RANDOM, ""), block_size) for block_size in (64, 80)]
    assert collect(interleaved(*one_file)).data == RANDOM


def test_the_error_says_how_much_is_missing():
    with pytest.raises(cqc.DecodeError, match=r"38 of its 48 packets are missing \(2,398 of 3,038 bytes\)"):
        collect(packets_of(wrap(RANDOM, "")), most=10)


def test_a_claim_past_the_limit_is_refused_and_spoils_no_other_stream():
    huge = itertools.repeat(Packet(StreamId(bytes(8), 2**31, 64), 0, bytes(64)).to_bytes())
    with pytest.raises(RefusedError, match="claims 2,147,483,648 bytes"):
        collect(huge, most=None)
    assert collect(interleaved(huge, packets_of(wrap(RANDOM, "")))).data == RANDOM


def test_a_later_format_is_named():
    with pytest.raises(RefusedError, match="format 2"):
        collect([checked(MAGIC + b"\2" + RANDOM[:9])])


@pytest.mark.parametrize(
    ("size", "words"), [(MAX_FILE_SIZE + 1, "over the limit"), (1000, "does not end at the 1,000 bytes")]
)
def test_claims_and_compressed_data_cost_no_memory(size, words):
    bomb = envelope_of(b"", size, zlib.compress(bytes(20_000_000)))
    largest = Packet(StreamId(bytes(8), MAX_FILE_SIZE, BLOCK_SIZES[0]), 0, bytes(BLOCK_SIZES[0])).to_bytes()
    tracemalloc.start()
    try:
        with pytest.raises(cqc.DecodeError, match=words):
            collect(itertools.chain([largest], packets_of(bomb, 2000)), most=60)
        assert tracemalloc.get_traced_memory()[1] < 2_000_000
    finally:
        tracemalloc.stop()


def test_an_endless_stream_of_a_file_with_the_wrong_hash_is_refused():
    with pytest.raises(RefusedError, match="hash"):
        collect(packets_of(envelope_of(b"one", 3, b"two", compression=0)), most=None)


def test_a_flood_of_streams_is_forgotten_and_the_one_in_view_is_not(monkeypatch):
    monkeypatch.setattr(collecting, "_MOST_TRANSFERS", 3)
    flood = (next(packets_of(wrap(RANDOM, str(name)))) for name in itertools.count())
    wanted = packets_of(wrap(RANDOM, "wanted"))
    assert collect(interleaved(wanted, flood)).name == "wanted"
    with pytest.raises(cqc.DecodeError, match="47 of its 48"):
        collect(interleaved(wanted, flood, flood, flood), most=40)
