import json
from pathlib import Path

import pytest
import segno

import cqc


@pytest.fixture
def folder():
    Path("scans/inner").mkdir(parents=True)
    for name in ("10", "2", ".hidden", "inner/3"):
        cqc.encode(f"code {name}").save(f"scans/{name}.png", scale=2)
    Path("scans/notes.txt").write_text("not an image")
    Path("scans/5.png").touch()
    Path("partial.png").rename("scans/7.png")


def test_a_folder_is_its_images_in_order(run, folder):
    status, out, err = run("decode scans")
    assert (status, out) == (2, b"scans/2.png\tcode 2\nscans/10.png\tcode 10\n")
    assert [line.split(": ")[1] for line in err.splitlines()] == ["scans/5.png", "scans/7.png"]


def test_workers_change_nothing_in_the_output(run, folder):
    alone = run("decode scans --json")
    assert ["reason" in json.loads(line) for line in alone.out.splitlines()] == [False, True, True, False]
    assert run("decode scans --json --jobs 2") == alone


def test_a_folder_of_one_image_is_still_a_listing(run, folder):
    assert run("decode scans/inner") == (0, b"scans/inner/3.png\tcode inner/3\n", "")


def test_standard_input_is_read_beside_other_files(run):
    result = run("decode three.png - -j 2", stdin=cqc.encode("piped").to_bytes("png"))
    assert (result.status, result.out.splitlines()[-1]) == (0, b"-\tpiped")


def test_a_terminal_sees_the_progress(run, folder, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    _, out, err = run("decode scans")
    assert out == b"scans/2.png\tcode 2\nscans/10.png\tcode 10\n"
    assert "0/4" in err and "3/4" in err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (". -o out.bin", "-o holds one code"),
        (". --jobs 0", "--jobs must be"),
        (". --encoding x", "character set"),
    ],
)
def test_a_mistake_is_named_once(run, arguments, cause):
    status, out, err = run(f"decode {arguments}")
    assert (status, out, err.count("\n")) == (2, b"", 1)
    assert cause in err


def test_encoding_names_an_undeclared_set(run):
    segno.make_qr("Пример".encode("cp1251")).save("plain.png", scale=3)
    assert run("decode plain.png --all --encoding cp1251").out.decode() == "Пример\n"


def test_part_of_a_series_says_so(run):
    segno.make_sequence("one two", symbol_count=2)[1].save("part.png", scale=3)
    status, out, err = run("decode part.png")
    assert (status, out) == (0, b"two")
    assert "part 2 of 2" in err
    record = json.loads(run("decode part.png --json").out)
    assert (record["sequence"], record["parity"], record["gs1"]) == ([1, 2], 0x28, False)


def test_a_phones_message_is_no_part_of_the_output(run):
    assert run("encode payload --phone example.org -o both.png") == (0, b"", "")
    assert run("decode both.png") == (0, b"payload", "")
    assert json.loads(run("decode both.png --json").out)["phone"] == "example.org"
