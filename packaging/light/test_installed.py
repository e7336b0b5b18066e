"""The main jobs in an environment that holds the light distribution alone. `.ci/light` makes it."""

import io
import json
import subprocess
import sys
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageFilter

import cqc
from cqc.libraries import FEATURES

TEXT = "Light enough for a function: 色"


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(line, status=0):
    program = Path(sys.executable).with_name("cqc")
    done = subprocess.run([program, *line.split()], capture_output=True, encoding="utf-8", timeout=120)
    assert done.returncode == status, done.stderr
    return done


def photo_of(symbol):
    picture = Image.fromarray(symbol.to_array(7)).point(lambda value: 40 + 0.7 * value)
    turned = picture.rotate(23, Image.Resampling.BILINEAR, expand=True, fillcolor="grey")
    return turned.filter(ImageFilter.GaussianBlur(1))


def test_the_environment_is_light():
    assert Path(cqc.__file__).is_relative_to(sys.prefix)
    assert version("composite-qr-light") == cqc.__version__
    assert [module for feature in FEATURES for module in feature.packages if find_spec(module)] == []


@pytest.mark.parametrize(("suffix", "mark"), [("png", b"\x89PNG"), ("svg", b"<svg"), ("pdf", b"%PDF")])
def test_it_writes(suffix, mark):
    cqc.encode("hello").save(f"python.{suffix}")
    command(f"encode hello -o command.{suffix}")
    assert all(mark in Path(f"{name}.{suffix}").read_bytes()[:200] for name in ("python", "command"))


@pytest.mark.parametrize("suffix", ["png", "jpg", "webp", "gif", "bmp", "tiff", "avif", "ppm"])
def test_it_reads_a_photo(suffix):
    photo_of(cqc.encode(TEXT)).save(f"photo.{suffix}")
    assert cqc.decode(f"photo.{suffix}").text == TEXT
    assert command(f"decode photo.{suffix}").stdout.strip() == TEXT


def test_it_reads_a_sheet_of_colour_and_plain_codes_on_a_transparent_ground():
    import qrcode

    sheet = Image.new("RGBA", (900, 400))
    sheet.paste(Image.fromarray(cqc.encode("colour").to_array(6)), (30, 30))
    sheet.paste(qrcode.make("plain").get_image(), (500, 30))
    sheet.save("sheet.png")
    assert sorted(reading.text for reading in cqc.scan(sheet)) == ["colour", "plain"]
    assert len(list(map(json.loads, command("decode --all --json sheet.png").stdout.splitlines()))) == 2


def test_it_watches_frames():
    frames = [np.asarray(photo_of(cqc.encode(TEXT, seal=True)))] * 3
    assert [reading.text for reading in cqc.watch(frames)] == [TEXT]


def test_it_sends_and_receives_a_file():
    data = np.random.default_rng(0).bytes(3000)
    Path("sent.bin").write_bytes(data)
    command("send sent.bin -o player.html")
    command("send sent.bin -o stream.gif")
    command("receive stream.gif -o received.bin")
    assert Path("received.bin").read_bytes() == data == cqc.receive("stream.gif").data


def test_it_writes_the_scanner_and_gives_help():
    command("scanner -o site")
    assert Path("site/cqc.wasm").stat().st_size > 100_000
    assert "decode" in command("--help").stdout


def test_a_code_that_does_not_read_says_that_the_full_install_tries_harder():
    pixels = cqc.encode(TEXT * 3).to_array(6).copy()
    pixels[80:-40, 80:-40] = 255
    Image.fromarray(pixels).save("wiped.png")
    with pytest.raises(cqc.UnreadableError, match="full install"):
        cqc.decode("wiped.png")
    assert "full install" in command("decode wiped.png", status=1).stderr
    with pytest.raises(cqc.NotFoundError):
        cqc.decode(np.zeros((99, 99), np.uint8))


@pytest.mark.parametrize(
    "line",
    [
        "decode code.pdf",
        "decode code.png --reader zxing",
        "decode code.png --reader zbar",
        "inspect code.png -o report.png",
        "labels rows.csv --data id -o labels.pdf",
        "send rows.csv -o stream.mp4",
        "send rows.csv -o backup.pdf",
        "simulate code.png --channel screen -o photo.png",
        "sweep --frames 1 -o rates.csv",
        "serve --port 0",
    ],
)
def test_any_other_job_says_in_one_line_what_to_install(line):
    for name in ("code.png", "code.pdf"):
        cqc.encode(TEXT).save(name)
    Path("rows.csv").write_text("id\n1\n")
    (message,) = command(line, status=2).stderr.splitlines()
    assert "`pip install " in message


def test_python_says_what_to_install():
    with pytest.raises(ModuleNotFoundError, match="`pip install av`"):
        cqc.encode_stream(b"data").save(io.BytesIO(), format="mp4")
    with pytest.raises(ModuleNotFoundError, match="`pip install opencv-python-headless`"):
        import channel  # noqa: F401
