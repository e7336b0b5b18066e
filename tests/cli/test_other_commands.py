from pathlib import Path

import numpy as np
import pytest
import qrcode
from PIL import Image

import cqc
from cqc.reading.inspect.report import report_figure

COMMANDS = [
    "encode",
    "decode",
    "inspect",
    "capacity",
    "simulate",
    "sweep",
    "measure",
    "sheet",
    "plot",
    "serve",
]


def test_help_lists_every_command(run):
    for arguments in ("", "--help"):
        result = run(arguments)
        assert result.status == 0
        assert all(f" {command} ".encode() in result.out for command in COMMANDS)


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help(run, command):
    result = run(f"{command} -h")
    assert result.status == 0
    assert f"cqc {command}".encode() in result.out
    assert b"<bool>" not in result.out


def test_version(run):
    assert run("--version") == (0, f"cqc {cqc.__version__}\n".encode(), "")


def test_capacity_is_a_table_or_one_number(run):
    rows = [line.split() for line in run("capacity").out.decode().splitlines()]
    assert (len(rows), rows[0][2:]) == (41, list("LMQH"))
    assert rows[40] == ["40", "177", "8859", "6993", "4989", "3819"]
    assert run("capacity --version 1 --error L --mode numeric") == (0, b"123\n", "")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("encdoe", "No such command"),
        ("capacity --version 41", "version must be"),
        ("capacity --mode kanji", "mode must be"),
        ("inspect gone.png", "gone.png: no such file"),
        ("inspect text.png -o report.txt", "must end in one of"),
        ("inspect text.png -o text.png", "is also an input"),
        ("inspect text.png --classifier best", "classifier must be one of"),
        ("simulate text.png -o out.png --channel fog", "fog"),
        ("sweep -o out.csv --classifier best", "best"),
        ("plot gone.csv -o out.png", "gone.csv"),
    ],
)
def test_a_mistake_is_one_line_on_standard_error(run, arguments, cause):
    status, out, err = run(arguments)
    assert (status, out, err.count("\n")) == (2, b"", 1)
    assert cause in err


def test_a_missing_extra_is_named(run, without):
    without("uvicorn", "cqc.web.server")
    result = run("serve")
    assert result.status == 2
    assert "[web]" in result.err


def test_inspect_reports_on_a_code_that_does_not_read(run):
    result = run("inspect - -o report.png", stdin=Path("partial.png").read_bytes())
    lines = result.out.decode().splitlines()
    assert result.status == 0
    assert lines[0].startswith("Not read: a code was found, but only its red and green layers")
    assert lines[1:] == [
        "Version 1, 21 x 21 modules of 3.0 pixels",
        "red: 1 of 1 blocks read; the worst has 100% of its correction capacity to spare",
        "green: 1 of 1 blocks read; the worst has 100% of its correction capacity to spare",
        "blue: 0 of 1 blocks read",
    ]
    assert Image.open("report.png").width > 1000


def test_inspect_prefers_the_page_that_reads(run):
    pages = [Image.open(name) for name in ("blank.png", "partial.png", "text.png")]
    pages[0].save("pages.tiff", save_all=True, append_images=pages[1:])
    assert run("inspect pages.tiff").out.startswith(
        b"Read: 12 bytes from a colour code\nVersion 1, 21 x 21 modules of 3.0 pixels, on page 2 (from 0)\n"
    )


def test_inspect_says_when_a_reading_rests_on_a_guess(run):
    cqc.encode_layers("a", "b", "c", palette=False).save("bare.png")
    warning = run("inspect bare.png").err
    assert warning == run("decode bare.png --layers").err
    assert warning.startswith("cqc: bare.png: unconfirmed") and warning.endswith("make it with --seal\n")
    assert run("inspect text.png").err == ""


@pytest.mark.parametrize("command", ["receive", "inspect", "measure", "watch"])
def test_help_names_lists_in_plain_words(run, command):
    result = run(f"{command} --help")
    assert (result.status, b"list[" in result.out, b"...}" in result.out) == (0, False, False)


def test_inspect_fails_where_there_is_no_code(run):
    assert run("inspect blank.png -o report.png") == (
        1,
        b"",
        "cqc: blank.png: no colour or QR code was found\n",
    )
    assert not Path("report.png").exists()


def test_the_report_draws_what_was_seen():
    symbol = cqc.encode(bytes(range(150)), version=5, error="Q")
    image = symbol.to_array(4)
    image[80:92, 80:92, 0] ^= 255
    inspection = cqc.inspect(image)
    photo, clusters, _, *panels = report_figure(image, inspection).axes
    first_line = photo.collections[0].get_segments()[0]
    assert np.allclose(first_line[[0, -1]], [[16, 16], [164, 16]], atol=1)
    assert len(clusters.collections[0].get_offsets()) == 37 * 37
    for index in range(3):
        assert np.array_equal(
            panels[index].images[0].get_array()[1:-1, 1:-1], image[18:164:4, 18:164:4, index] > 0
        )
    red, green, _ = ([bar.get_height() for bar in panel.patches] for panel in panels[3:])
    assert (red, green) == (list(inspection.spare_capacity[0]), [1] * 4)
    assert min(red) < 1


@pytest.mark.parametrize("kind", ["plain", "mixed versions", "standard reader"])
def test_the_report_copes_with_missing_layers_and_figures(kind):
    versions = (1, 4, 1) if kind == "mixed versions" else 1
    image = cqc.encode_layers("r", "g", "b", version=versions).to_array()
    if kind == "plain":
        image = np.array(qrcode.make("plain").convert("RGB"))
    inspection = cqc.inspect(image, reader="zxing" if kind == "standard reader" else "native")
    titles = [axes.get_title() for axes in report_figure(image, inspection).axes]
    assert titles.count("Spare correction capacity") == (kind != "standard reader")
