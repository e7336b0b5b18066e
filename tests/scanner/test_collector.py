"""The JavaScript receiver has the limits and the guarantees of the Python one."""

import hashlib
import random
import struct
import zlib
from functools import reduce
from operator import xor
from pathlib import Path

import pytest

from cqc.streams.envelope import MAX_FILE_SIZE, wrap
from cqc.streams.packets import Packetiser

GOLDEN = Path(__file__).parents[1] / "golden" / "streams"
DATA = random.Random(0).randbytes(1500)


def packets(envelope, numbers, block_size=67):
    packetiser = Packetiser(envelope, block_size)
    return [packetiser.packet(number).to_bytes() for number in numbers]


def rechecked(body):
    return bytes(body) + zlib.crc32(body).to_bytes(4)


def one_an_image(layers):
    return [[{"bytes": layer}] for layer in layers]


def files_in(outcomes):
    return [(file["name"], file["data"]) for outcome in outcomes for file in outcome["files"]]


def parts(*contents, parity=None):
    parity = reduce(xor, b"".join(contents)) if parity is None else parity
    places = [{"index": index, "count": len(contents), "parity": parity} for index in range(len(contents))]
    return [{"bytes": content, "place": place} for content, place in zip(contents, places, strict=True)]


def test_the_golden_packets_in_any_order(js):
    stored = (GOLDEN / "packets-1.bin").read_bytes()
    layers = [stored[start : start + 88] for start in range(0, len(stored), 88)]
    for outcomes in js("collect", [one_an_image(layers)], [one_an_image(layers[::-1])]):
        assert files_in(outcomes) == [("long.bin", hashlib.shake_128(b"cqc").digest(20_000))]


def test_streams_in_view_together_each_arrive_once(js):
    first = packets(wrap(DATA, "../a.bin"), range(2**32 - 40, 2**32 + 40))
    second = packets(wrap(DATA[::-1], ".b"), range(80))
    [outcomes] = js("collect", [[[{"bytes": a}, {"bytes": b}] for a, b in zip(first, second, strict=True)]])
    assert sorted(files_in(outcomes)) == [("a.bin", DATA), ("b", DATA[::-1])]
    assert [transfer["have"] for transfer in outcomes[4]["transfers"]] == [5, 5]
    assert (outcomes[-1]["transfers"], outcomes[-1]["repeated"]) == ([], 2)


def test_a_false_packet_spoils_one_try_and_a_false_file_is_given_up(js):
    sound = packets(wrap(DATA, "a"), range(150))
    false = [rechecked(each[:30] + bytes([each[30] ^ 1]) + each[31:-4]) for each in sound]
    once, always = js("collect", [one_an_image(false[:1] + sound[1:])], [one_an_image(false)])
    assert files_in(once) == [("a", DATA)]
    assert [each["isHopeless"] for each in once if each["refusal"]] == [False]
    assert files_in(always) == []
    assert [each["isHopeless"] for each in always if each["refusal"]][:3] == [False, False, True]


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda body: body[:3] + b"\2" + body[4:], "format 2"),
        (lambda body: body[:12] + (2**32 - 1).to_bytes(4) + body[16:], "outside the limits"),
        (lambda body: body[:12] + (37).to_bytes(4) + body[16:], "outside the limits"),
        (lambda body: body[:83], "blocks of 63"),
        (lambda body: body[:5], "blocks of 0"),
    ],
)
def test_packets_outside_the_format_are_refused_and_thirty_end_it(js, edit, words):
    [outcomes] = js("collect", [one_an_image([rechecked(edit(packets(wrap(DATA, ""), [0])[0][:-4]))] * 30)])
    assert words in outcomes[0]["refusal"]
    assert [each["isHopeless"] for each in outcomes] == [False] * 29 + [True]


def test_envelopes_that_lie_are_refused(js):
    def envelope(data, size, compression, body, name_length=0):
        return struct.pack(">32sIBB", hashlib.sha256(data).digest(), size, compression, name_length) + body

    deflated = zlib.compress(DATA)
    lies = {
        "over the limit": envelope(b"", MAX_FILE_SIZE + 1, 1, deflated),
        "goes on past": envelope(bytes(10), 10, 1, zlib.compress(bytes(20_000_000), 1)),
        "compression 2": envelope(DATA, len(DATA), 2, deflated),
        "cut off": envelope(b"", 0, 0, b"ab", name_length=3),
        "is damaged": envelope(DATA, len(DATA), 1, deflated[:-9]),
        "size and hash": envelope(DATA, len(DATA), 0, DATA[::-1]),
    }
    for words, result in zip(lies, js("unwrap", *zip(lies.values())), strict=True):
        assert result["thrown"].startswith("RefusedError")
        assert words in result["thrown"]


def test_memory_is_taken_for_packets_and_not_for_claims(js):
    body = packets(wrap(DATA, ""), [0], 64)[0][:-4]
    claims = [rechecked(body[:12] + (MAX_FILE_SIZE - index).to_bytes(4) + body[16:]) for index in range(70)]
    limits = {"transfers": 64, "heldBytes": 200}
    many, large = js(
        "collect", [one_an_image(claims)], [one_an_image(claims[:3] + claims[:1] + claims[3:4]), 0, limits]
    )
    assert [transfer["bytes"] for transfer in many[-1]["transfers"]] == [64] * 64
    assert sum(each["forgotten"] for each in many) == 6
    # The second is the one that has been out of view for longest.
    assert large[-1]["ended"] == [large[1]["transfers"][1]["key"]]


def test_fuzzed_packets_give_the_right_file_or_none(js):
    def mutated(rng, packet):
        body = bytearray(packet[:-4])
        for _ in range(rng.randint(1, 3)):
            body[rng.choice([rng.randrange(20), rng.randrange(len(body))])] = rng.choice(
                [0, 255, rng.randrange(256)]
            )
        return rng.choice([rechecked(body), rechecked(body[: rng.randrange(len(body))]), bytes(body)])

    sound = packets(wrap(DATA[:300] * 2, "a"), range(40))
    films = [
        [mutated(rng, packet) if rng.random() < 0.25 else packet for packet in sound]
        for rng in map(random.Random, range(80))
    ]
    results = js("collect", *[[one_an_image(film)] for film in films])
    assert [each for each in results if "thrown" in each] == []
    files = [file for outcomes in results for file in files_in(outcomes)]
    assert set(files) == {("a", DATA[:300] * 2)}
    assert len(files) > 50
    assert any(outcome["refusal"] for outcomes in results for outcome in outcomes)


def test_fuzzed_envelopes_give_the_right_data_or_a_refusal(js):
    rng, sound = random.Random(1), wrap(DATA[:40] * 9, "a")
    envelopes = [
        bytearray(sound[: rng.choice([len(sound), rng.randrange(38, len(sound))])]) for _ in range(300)
    ]
    for envelope in envelopes:
        envelope[rng.randrange(32, len(envelope))] = rng.randrange(256)
    results = js("unwrap", *zip(map(bytes, envelopes)))
    assert {each.get("data") or each["thrown"][:12] for each in results} == {DATA[:40] * 9, "RefusedError"}


def test_a_series_is_joined_only_if_nothing_contradicts_it(js):
    one, two, three = parts(b"one ", b"two ", b"three")
    twin = parts(b"neo ", b"owt ", b"three")
    whole, patient, mixed, late, odd = js(
        "collect",
        [[[three], [one], [one], [two], [two]]],
        [[[one, two, three], [], []], 2],
        [[[one], [twin[0]], [two], [three], [one]]],
        [[[one, twin[1], three], [two], [], []], 2],
        [[parts(b"a", b"b", parity=0)]],
    )
    assert files_in(whole) == [("received.bin", b"one two three")]
    assert [len(outcome["files"]) for outcome in patient] == [0, 0, 1]
    assert files_in(mixed) == files_in(late) == files_in(odd) == []
    assert "two series are mixed" in mixed[-1]["refusal"]
    assert "parity" in odd[0]["refusal"]
