"""A transfer that does not finish: the advice, and the file that keeps it."""

import contextlib
import hashlib
import itertools
import shutil
import types
import zlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import cqc
from cqc.images.sources import Frame
from cqc.streams import keeping
from cqc.streams.advice import Adviser
from cqc.streams.collecting import Collector
from cqc.streams.densities import page_named
from cqc.streams.envelope import wrap
from cqc.streams.packets import Packetiser
from cqc.streams.receiving import Receiver

GOLDEN = Path(__file__).parents[1] / "golden" / "streams"
KEPT = (GOLDEN / "unfinished-1.bin").read_bytes()
DATA = np.random.default_rng(6).bytes(2500)
PICTURES = list(itertools.islice(cqc.encode_stream(DATA, density="low").frames(3), 4))
OTHER = list(itertools.islice(cqc.encode_stream(DATA * 2 + DATA[::-1], density="low").frames(3), 1))


def checked(content):
    return content + zlib.crc32(content).to_bytes(4)


def test_each_file_that_fell_short_is_named_with_its_reason(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first, second, other = map(Image.fromarray, [*PICTURES[:2], *OTHER])
    first.save("1 good.png")
    second.convert("L").point(lambda grey: 255 * (grey > 127)).save("2 grey.png")
    first.save("3 again.tiff", save_all=True, append_images=[other])
    cqc.encode("a label").save("4 label.png", scale=3)
    with pytest.raises(cqc.DecodeError) as raised:
        cqc.receive(".")
    _, grey, *rest = str(raised.value).splitlines()
    assert grey.startswith("2 grey.png gave only part: the colour was lost")
    assert rest == [
        "3 again.tiff, page 1, added nothing: its codes had been read already",
        "3 again.tiff, page 2, belongs to another file, or to another backup of this one",
        "4 label.png gave nothing: its codes are not part of a stream",
    ]


@pytest.mark.parametrize(("plain", "pages", "a_page"), [(False, 3, 36), (True, 9, 12)])
def test_the_pages_that_are_missing_are_counted(plain, pages, a_page):
    packetiser = Packetiser(
        wrap(np.random.default_rng(0).bytes(80_000), ""), page_named("high", plain).block_size
    )
    collector, adviser = Collector(), Adviser()
    for name, numbers in {"a": range(a_page, 2 * a_page), "b": range(a_page - 4)}.items():
        layers = (packetiser.packet(number).to_bytes() for number in numbers)
        codes = [cqc.Reading(kind="qr", layers=(layer,), text=None, corners=()) for layer in layers]
        collector.add(codes)
        if name == "b":
            codes.append(cqc.UnreadableError("", reason="too-small"))
        adviser.note(Frame(PICTURES[0], 0, 0, is_still=True, origin=name), codes, is_new=True)
    wanted, short = adviser.lines(collector.leader)
    assert wanted == f"about {pages} more pages are needed; page 2 has been read whole"
    assert short.startswith(
        f"b gave only part, {a_page - 4} of a page's {a_page} packets: the codes are too small"
    )


def test_a_transfer_goes_on_after_ctrl_c_and_another_stays_kept(tmp_path):
    def interrupted():
        yield from [PICTURES[0], OTHER[0]]
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cqc.receive(interrupted(), keep=tmp_path / "kept")
    assert cqc.receive(PICTURES[1:], keep=tmp_path / "kept").data == DATA
    with pytest.raises(cqc.DecodeError, match="11 of its 14 packets"):
        cqc.receive([], keep=tmp_path / "kept")


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(keeping, "time", clock := types.SimpleNamespace(now=0, monotonic=lambda: clock.now))
    return clock


def test_a_power_cut_loses_only_the_last_seconds(tmp_path, clock):
    def camera():
        for clock.now, picture in [(1, PICTURES[0]), (4, PICTURES[1])]:
            yield picture
            on_disk.append(keeping.resumed(tmp_path / "kept").progress)

    on_disk = []
    with pytest.raises(cqc.DecodeError):
        cqc.receive(camera(), keep=tmp_path / "kept")
    assert on_disk == [None, (5, 7)]


def test_a_save_that_fails_does_not_end_the_transfer(tmp_path, clock):
    def camera():
        shutil.rmtree(tmp_path / "stick")
        clock.now = 4
        yield from PICTURES

    (tmp_path / "stick").mkdir()
    with pytest.warns(UserWarning, match="kept could not be saved: No such file"):
        assert cqc.receive(camera(), keep=tmp_path / "stick/kept").data == DATA


def test_a_file_that_was_not_delivered_is_kept_whole_but_never_passes_for_another(tmp_path):
    with pytest.raises(OSError), keeping.Keeper(tmp_path / "kept") as keeper:
        Receiver(keeper).file_in(PICTURES).save(tmp_path / "no such folder")
    shutil.copy(tmp_path / "kept", tmp_path / "copy")
    assert cqc.receive([], keep=tmp_path / "kept").data == DATA
    assert not (tmp_path / "kept").exists()
    with pytest.raises(cqc.DecodeError, match="11 of its 14 packets"):
        cqc.receive(OTHER, keep=tmp_path / "copy")
    assert cqc.receive(PICTURES[:1], keep=tmp_path / "copy").data == DATA


def test_nothing_is_kept_of_nothing(tmp_path):
    with pytest.raises(cqc.NotFoundError):
        cqc.receive([], keep=tmp_path / "kept")
    assert not list(tmp_path.iterdir())


def test_a_kept_file_of_version_1_still_opens_and_is_written_the_same(tmp_path):
    sent = (GOLDEN / "packets-1.bin").read_bytes()
    assert KEPT.startswith(b"\xffcqc unfinished\1" + b"\0\0\x58" + sent[:88])
    collector = keeping.resumed(GOLDEN / "unfinished-1.bin")
    keeping.store(tmp_path / "again", collector.transfers)
    assert (tmp_path / "again").read_bytes() == KEPT
    rest = (sent[start : start + 88] for start in range(200 * 88, len(sent), 88))
    file = collector.add(cqc.Reading(kind="qr", layers=(each,), text=None, corners=()) for each in rest)
    assert file.data == hashlib.shake_128(b"cqc").digest(20_000)
    collector.add_part(2, collector.leader.parity, 1, b" two")
    assert collector.finish(collector.whole).data == b"one, two"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"my notes", "not an unfinished transfer"),
        (KEPT[:15], "damaged"),
        (KEPT[:-100], "damaged"),
        (checked(KEPT[:-100]), "damaged"),
        (KEPT[:15] + b"\2", "version 2"),
    ],
    ids=["other", "no version", "cut", "cut record", "later"],
)
def test_a_file_that_cannot_be_continued_is_left_alone(tmp_path, content, words):
    (tmp_path / "kept").write_bytes(content)
    with pytest.raises(ValueError, match=words):
        cqc.receive(PICTURES, keep=tmp_path / "kept")
    assert (tmp_path / "kept").read_bytes() == content


@given(st.lists(st.tuples(st.integers(0, 2), st.binary(max_size=6)), max_size=4))
def test_any_records_are_kept_or_refused(tmp_path_factory, records):
    path, collector = tmp_path_factory.getbasetemp() / "any records", Collector()
    path.write_bytes(
        checked(KEPT[:16] + b"".join(bytes([kind, 0, len(body)]) + body for kind, body in records))
    )
    with contextlib.suppress(ValueError):
        collector = keeping.resumed(path)
    assert all(0 < transfer.have <= transfer.needed for transfer in collector.transfers)
