import itertools
import json
import threading
import webbrowser
from pathlib import Path

import httpx
import numpy as np
import pytest
from PIL import Image
from video_files import StandInCamera, on_wall, write_video

import cqc

DATA = np.random.default_rng(3).bytes(2500)
ONE, TWO = (on_wall(cqc.encode(text).to_array(4)) for text in ("one", "two\x1b"))


@pytest.fixture
def sent(run):
    Path("data.bin").write_bytes(DATA)
    result = run("send data.bin --density low -o stream.gif")
    assert (result.status, result.out, "flashes" in result.err) == (0, b"", True)


def test_a_received_file_takes_its_name_and_replaces_nothing(run, sent):
    Path("data.bin").write_text("old")
    assert run("receive stream.gif") == (0, b"data (1).bin\n", "cqc: received data.bin, 2,500 bytes\n")
    assert (Path("data.bin").read_text(), Path("data (1).bin").read_bytes()) == ("old", DATA)


def test_it_goes_to_a_named_file_a_folder_or_a_pipe(run, sent):
    Path("inbox").mkdir()
    assert run("receive stream.gif -o copy") == (0, b"", "cqc: received data.bin, 2,500 bytes, as copy\n")
    assert run("receive stream.gif -o inbox").status == 0
    piped = run("receive - -o -", stdin=Path("stream.gif").read_bytes()).out
    assert Path("copy").read_bytes() == Path("inbox/data.bin").read_bytes() == piped == DATA


def test_standard_input_is_sent_under_a_given_name(run):
    assert run("send - --name note.txt --density low -o a.mp4", stdin=b"hello").status == 0
    assert cqc.receive("a.mp4") == cqc.ReceivedFile(b"hello", "note.txt")


def test_nothing_is_written_of_an_incomplete_file(run):
    write_video(Path("short.mp4"), [next(cqc.encode_stream(DATA, density="low").frames())])
    result = run("receive short.mp4 -o out")
    assert (result.status, "4 of its 7 packets are missing" in result.err) == (1, True)
    result = run("receive short.mp4 absent.jpg -o out")
    assert (result.status, "missing" in result.err, "absent.jpg: no such" in result.err) == (2, True, True)
    assert not Path("out").exists()


def test_a_transfer_is_kept_until_its_file_is_written(run):
    for number, picture in zip(range(4), cqc.encode_stream(DATA, density="low").frames(3), strict=False):
        Image.fromarray(picture).save(f"{number}.png")
    result = run("receive 0.png blank.png --keep kept -o out")
    first, _, *rest = result.err.splitlines()
    kept = "cqc: what was read is kept in kept; give the same --keep to go on"
    assert (result.status, first) == (1, "cqc: starting a new transfer, kept in kept until the file is whole")
    assert rest == ["cqc: blank.png gave nothing: no code was found", kept]
    result = run("receive 1.png 2.png 3.png --keep kept -o /dev/full")
    assert (result.status, result.err.splitlines()) == (
        2,
        [
            "cqc: going on with kept, which holds 3 of 7 packets",
            kept,
            "cqc: /dev/full: No space left on device",
        ],
    )
    assert run("receive blank.png --keep kept -o out").status == 0
    assert (Path("out").read_bytes(), Path("kept").exists()) == (DATA, False)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("send absent -o a.gif", "No such file"),
        ("send text.png -o a.avi", "must end in one of .html"),
        ("send text.png --density huge -o a.gif", "density must be"),
        ("send huge -o a.gif", "over the limit"),
        ("send text.png --format-sheet -o a.gif", "ends in .pdf"),
        ("send . -o a.pdf", "tar -czf - -- . | cqc send - --name "),
        ("receive absent.mp4", "no such file"),
        ("receive text.png -o text.png", "also an input"),
        ("receive . -o text.png", "also an input"),
        ("receive text.png -o absent/file", "no such folder"),
        ("receive text.png --keep three.png", "not an unfinished transfer"),
        ("receive text.png --keep out -o ./out", "a file of its own"),
        ("receive text.png --keep absent/kept", "No such file"),
        ("receive 0 text.png", "together"),
        ("watch absent.mp4", "no such file"),
        ("watch 0", "camera 0 cannot be opened"),
    ],
)
def test_bad_input_is_explained(run, monkeypatch, command, words):
    StandInCamera([], opens=False).plug_in(monkeypatch)
    monkeypatch.setattr("cqc.images.camera._LINUX_DEVICES", None)
    with Path("huge").open("wb") as file:
        file.truncate(70_000_000)
    result = run(command)
    assert (result.status, result.out, words in result.err) == (2, b"", True)


def test_send_alone_hands_the_player_to_a_browser(run, monkeypatch):
    def browser(address):
        assert httpx.get(address[:-1], trust_env=False).status_code == 404
        pages.append(httpx.get(address, trust_env=False).text)
        fetched.set()
        return True

    pages, fetched = [], threading.Event()
    monkeypatch.setattr("webbrowser.get", lambda: webbrowser.GenericBrowser("firefox"))
    monkeypatch.setattr("webbrowser.open", browser)
    assert run("send text.png").status == 0
    assert fetched.wait(10)
    assert '"name": "text.png"' in pages[0]
    monkeypatch.setattr("webbrowser.open", lambda address: False)
    result = run("send text.png")
    assert (result.status, "-o player.html" in result.err) == (2, True)


@pytest.mark.parametrize(("program", "launches"), [("/usr/bin/www-browser", 0), ("xdg-open", 1)])
def test_a_text_browser_is_no_player(run, monkeypatch, program, launches):
    def lynx(address):
        addresses.append(address)
        return httpx.get(address, headers={"User-Agent": "Lynx/2.9.0"}, trust_env=False)

    addresses = []
    monkeypatch.setattr("webbrowser.get", lambda: webbrowser.GenericBrowser(program))
    monkeypatch.setattr("webbrowser.open", lynx)
    result = run("send text.png")
    assert (result.status, "no graphical browser" in result.err, len(addresses)) == (2, True, launches)


def test_watch_lists_each_code_once(run):
    write_video(Path("film.mp4"), [ONE, ONE, TWO, TWO])
    assert run("watch film.mp4") == (0, b"one\ntwo\\x1b\n", "")
    assert [json.loads(line)["page"] for line in run("watch film.mp4 --json").out.splitlines()] == [0, 2]
    assert run("watch blank.png") == (1, b"", "cqc: blank.png: no code was read\n")


def test_watch_says_when_a_reading_rests_on_a_guess(run):
    cqc.encode_layers("a", "b", "c", palette=False).save("bare.png")
    status, out, err = run("watch bare.png")
    assert (status, bool(out), err.startswith("cqc: bare.png, frame 0: unconfirmed")) == (0, True, True)


def test_watch_stops_a_camera_after_a_count(run, monkeypatch):
    device = StandInCamera(itertools.repeat(ONE)).plug_in(monkeypatch)
    assert run("watch 0 --count 1") == (0, b"one\n", "")
    assert device.is_released


def test_decode_takes_a_video(run):
    write_video(Path("film.mp4"), [on_wall(), ONE, ONE, TWO, ONE])
    assert run("decode film.mp4") == (0, b"one", "")
    assert run("decode - ", stdin=Path("film.mp4").read_bytes()).out == b"one"
    assert run("decode film.mp4 --all") == (0, b"one\ntwo\\x1b\n", "")
    write_video(Path("empty.mp4"), [on_wall()] * 2)
    assert run("decode empty.mp4") == (1, b"", "cqc: empty.mp4: no code was found\n")


@pytest.mark.parametrize("command", ["decode stream.gif", "decode stream.gif --all", "watch stream.gif"])
def test_a_part_of_a_stream_is_called_that_once(run, sent, command):
    result = run(command)
    assert (result.status, result.err.count("'cqc receive' rebuilds the file")) == (0, 1)
