"""What only a real process shows: pipes, terminals, signals and start-up."""

import contextlib
import io
import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path
from subprocess import PIPE

import pytest
from PIL import Image

import cqc

pty = pytest.importorskip("pty", reason="needs a POSIX system")

CQC = [sys.executable, "-m", "cqc"]
CONTROLS = "\x1b[31m\x1b]0;title\x07\x9b2J\r\x08\x7f\u202e"
RAW_CONTROL = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\u202e]")


@pytest.fixture(autouse=True)
def usual_environment(monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    monkeypatch.setenv("PYTHONIOENCODING", "utf-8")


def on_terminal(*arguments):
    """The exit status, and all that reached the terminal. TTY stands for the terminal's own path."""
    ours, theirs = pty.openpty()
    command = [*CQC, *(os.ttyname(theirs) if each == "TTY" else each for each in arguments)]
    shown = b""
    with subprocess.Popen(command, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        with contextlib.suppress(OSError):  # Linux ends a terminal's output with an error.
            while chunk := os.read(ours, 65536):
                shown += chunk
    os.close(ours)
    return process.returncode, shown.decode().replace("\r\n", "\n")


def test_binary_data_survives_a_pipeline():
    data = bytes(range(256)) * 2 + b"\r\n\x1a\n"
    png = subprocess.run([*CQC, "encode", "-", "-o", "-"], input=data, capture_output=True, check=True).stdout
    result = subprocess.run([*CQC, "decode", "-"], input=png, capture_output=True)
    assert (result.returncode, result.stdout, result.stderr) == (0, data, b"")


@pytest.mark.parametrize("options", [[], ["-o", "/dev/stdout"]])
def test_a_terminal_gets_lines_and_letters_but_no_controls(options):
    cqc.encode(f"é 👩‍👩‍👧\r\n\tnext{CONTROLS}").save("controls.png", scale=2)
    expected = "é 👩‍👩‍👧\n\tnext" + r"\x1b[31m\x1b]0;title\x07\x9b2J\r\x08\x7f\u202e" + "\n"
    assert on_terminal("decode", "controls.png", *options) == (0, expected)


def test_a_terminal_gets_binary_data_escaped():
    cqc.encode(b"\x9b2J\xff").save("binary.png", scale=2)
    assert on_terminal("decode", "binary.png") == (
        0,
        "\\x9b2J\\xff\ncqc: these 4 bytes are not text; -o FILE saves them exactly\n",
    )


@pytest.mark.parametrize("options", ["", "--layers", "--json"])
def test_no_listing_carries_controls_from_a_payload_or_a_name(run, options):
    name = CONTROLS + ".png"
    cqc.encode_layers(CONTROLS, "b", CONTROLS.encode() + b"\xff").save(name, scale=2)
    Path("blank.png").rename("blank" + name)
    result = run(f"decode {options}", name, "blank" + name, "gone" + name + os.fsdecode(b"\x9b"))
    assert (result.status, result.err.count("\n")) == (2, 2)
    assert not RAW_CONTROL.search(result.out.decode() + result.err)
    if options == "--json":
        record = json.loads(result.out.splitlines()[0])
        assert (record["file"], record["layers"][0]["text"]) == (name, CONTROLS)


@pytest.mark.parametrize(
    "start", ["decode text.png --", "encode a --", "encode a -o ", "encode -f ", "inspect ", "capacity ", "x"]
)
def test_no_message_carries_controls_from_an_argument(run, start):
    *words, last = start.split(" ")
    result = run(" ".join(words), last + CONTROLS)
    assert result.status == 2
    assert "x1b" in result.err
    assert not RAW_CONTROL.search(result.err)


def test_an_image_is_not_written_to_a_terminal():
    status, shown = on_terminal("encode", "a", "-o", "-")
    assert (status, shown.count("\n")) == (2, 1)
    assert "garble" in shown


def test_a_payload_is_not_written_to_a_terminal_named_as_a_file(run):
    ours, theirs = pty.openpty()
    result = run("decode text.png -o", os.ttyname(theirs))
    os.close(ours)
    os.close(theirs)
    assert result.status == 2
    assert "is a terminal" in result.err


def test_a_listing_survives_an_ascii_locale(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    assert on_terminal("decode", "text.png") == (0, "ol\\xe1, \\u4e16\\u754c\n")


def test_dev_stdout_is_appended_to_not_replaced():
    Path("log").write_bytes(b"before ")
    with Path("log").open("ab") as log:
        subprocess.run([*CQC, "decode", "text.png", "-o", "/dev/stdout"], stdout=log, check=True)
    assert Path("log").read_text("utf-8") == "before olá, 世界"


@pytest.mark.parametrize("arguments", ["decode text.png three.png", "capacity"])
def test_a_closed_pipe_ends_quietly(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run([*CQC, *arguments.split()], stdout=writer, stderr=PIPE)
    os.close(writer)
    assert (result.returncode, result.stderr) == (141, b"")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_is_one_message():
    with Path("/dev/full").open("wb") as full:
        result = subprocess.run([*CQC, "decode", "text.png"], stdout=full, stderr=PIPE)
    assert (result.returncode, result.stderr) == (2, b"cqc: No space left on device\n")


def test_ctrl_c_ends_quietly_and_keeps_what_was_printed():
    def allow_interrupts():  # A shell's background jobs inherit an order to ignore them.
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    command = [*CQC, "decode", "text.png", "-"]
    with subprocess.Popen(
        command, stdin=PIPE, stdout=PIPE, stderr=PIPE, preexec_fn=allow_interrupts
    ) as process:
        assert process.stdout.readline().startswith(b"text.png\t")
        process.send_signal(signal.SIGINT)
        # Closing its input lets Python see a signal that came just before it began to wait there.
        complaints = process.communicate(timeout=30)[1]
        assert (process.returncode, complaints) == (130, b"")


def test_sigterm_leaves_no_draft_behind():
    Path("large").write_bytes(os.urandom(3_000_000))
    with subprocess.Popen([*CQC, "send", "large", "-o", "large.mp4"], stderr=PIPE) as process:
        while process.poll() is None and not any(draft.stat().st_size for draft in Path().glob(".*.part")):
            time.sleep(0.01)
        process.terminate()
        assert (process.communicate(timeout=30)[1], process.returncode) == (b"", -signal.SIGTERM)
    assert not [*Path().glob(".*"), *Path().glob("*.mp4")]


def test_decoders_add_no_noise_about_damaged_files():
    file = io.BytesIO()
    Image.open("text.png").save(file, "TIFF", compression="tiff_lzw")
    tiff = file.getvalue()
    Path("garbled.tiff").write_bytes(tiff[:20] + b"\xff" * 200 + tiff[220:])
    Path("cut.tiff").write_bytes(tiff[:-60])
    result = subprocess.run([*CQC, "decode", "garbled.tiff", "cut.tiff"], capture_output=True, text=True)
    assert [line.split(": ")[:2] for line in result.stderr.splitlines()] == [
        ["cqc", "garbled.tiff"],
        ["cqc", "cut.tiff"],
    ]


@pytest.mark.parametrize(
    ("arguments", "spared"),
    [("decode text.png", {"typer", "rich", "cqc.writing.encoding"}), ("encode a -o out.png", {"cv2"})],
)
def test_a_command_loads_only_what_it_needs(arguments, spared):
    script = "import sys; from cqc.cli import main; assert not main(); print(*sys.modules, file=sys.stderr)"
    result = subprocess.run(
        [sys.executable, "-c", script, *arguments.split()], capture_output=True, check=True
    )
    heavy = {"scipy", "sklearn", "matplotlib", "joblib", "zxingcpp", "fastapi", "channel", "tifffile"}
    assert not (heavy | spared) & set(result.stderr.decode().split())
