import io
import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np
import pypdfium2
import pytest
from PIL import Image

import cqc

TEXT = "Three codes in one square: é, 日本"
SYMBOL = cqc.encode(TEXT)
WIDTH = len(SYMBOL.to_array(1))
MARKUP = '</title><script>alert("é")</script> ) >> /OpenAction \\ & 日本'
needs_rsvg = pytest.mark.skipif(not shutil.which("rsvg-convert"), reason="needs rsvg-convert (librsvg2-bin)")


def rendered_svg(svg, side):
    # On a background of none of the eight colours, a seam cannot hide.
    command = ["rsvg-convert", f"--width={side}", f"--height={side}", "--background-color=#808080"]
    png = subprocess.run(command, input=svg, capture_output=True, check=True).stdout
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGB"))


def rendered_pdf(pdf, side):
    with pypdfium2.PdfDocument(pdf) as document:
        page = document[0]
        bitmap = page.render((side - 0.01) / page.get_width(), fill_color=(128, 128, 128, 255))
        return np.array(bitmap.to_pil().convert("RGB"))


def smoothed_svg(svg, side):
    """As drawn by a viewer that ignores the request for crisp edges."""
    return rendered_svg(svg.replace(b"crispEdges", b"auto"), side)


RENDERERS = [
    pytest.param("svg", rendered_svg, marks=needs_rsvg),
    pytest.param("svg", smoothed_svg, marks=needs_rsvg),
    ("pdf", rendered_pdf),
]


@pytest.mark.parametrize(("format", "render"), RENDERERS)
@pytest.mark.parametrize("side", [131, 200, 347])
def test_vectors_show_no_seams_at_awkward_scales(format, render, side):
    image = render(SYMBOL.to_bytes(format), side)
    assert image.shape == (side, side, 3)
    # Wherever all the modules in and just around a pixel agree in a channel, the pixel must too.
    edges = np.arange(side + 1) * WIDTH / side
    before, after = (ends.astype(int).clip(0, WIDTH - 1) for ends in (edges[:-1] - 0.3, edges[1:] + 0.3))
    touched = np.array(
        [SYMBOL.to_array(1)[rows][:, columns] for rows in (before, after) for columns in (before, after)]
    )
    agree = np.ptp(touched, axis=0) == 0
    assert agree.mean() > 0.5
    assert abs(image.astype(int) - touched[0])[agree].max() <= 2
    assert cqc.decode(image).text == TEXT


@pytest.mark.parametrize(("format", "render"), RENDERERS)
@pytest.mark.parametrize("variant", ["logo", "mixed versions"])
def test_vectors_draw_what_the_array_holds(format, render, variant):
    logo = np.zeros((40, 40, 3), np.uint8)
    logo[:20] = 250, 120, 0
    symbol = (
        cqc.encode(TEXT, version=6, error="H", logo=logo)
        if variant == "logo"
        else cqc.encode_layers("r", "g", "b", version=(1, 3, 2))
    )
    expected = symbol.to_array(20)
    differs = abs(render(symbol.to_bytes(format), len(expected)).astype(int) - expected).max(axis=2) > 140
    assert differs.mean() < (0.005 if variant == "logo" else 0.03)


@pytest.mark.parametrize("settings", [{}, {"scale": 1}, {"width_mm": 1}, {"width_mm": 30}])
@pytest.mark.filterwarnings("ignore:modules of")
def test_our_own_pdf_reads(settings):
    assert cqc.decode(SYMBOL.to_bytes("pdf", **settings)).text == TEXT


def test_png_image_array_and_notebook_agree():
    expected = SYMBOL.to_array()
    assert (expected.dtype, expected.shape) == (np.uint8, (8 * WIDTH, 8 * WIDTH, 3))
    assert (expected[32:-32:8, 32:-32:8] == SYMBOL.modules * 255).all()
    assert np.array_equal(SYMBOL.to_image(), expected)
    for png in (SYMBOL.to_bytes("png"), SYMBOL._repr_png_()):
        assert np.array_equal(Image.open(io.BytesIO(png)), expected)


def test_each_format_has_the_printed_width():
    png = Image.open(io.BytesIO(SYMBOL.to_bytes("png", width_mm=42)))
    assert png.width / png.info["dpi"][0] * 25.4 == pytest.approx(42, abs=0.01)
    assert ElementTree.fromstring(SYMBOL.to_bytes("svg", width_mm=42)).get("width") == "42mm"
    with pypdfium2.PdfDocument(SYMBOL.to_bytes("pdf", width_mm=42)) as document:
        assert document[0].get_width() / 72 * 25.4 == pytest.approx(42, abs=0.01)


def test_a_pdf_is_vectors():
    with pypdfium2.PdfDocument(SYMBOL.to_bytes("pdf")) as document:
        assert {each.type for each in document[0].get_objects()} == {pypdfium2.raw.FPDF_PAGEOBJ_PATH}


def test_titles_stay_text():
    title, *others = ElementTree.fromstring(SYMBOL.to_bytes("svg", title=MARKUP + "\0\x1b\udc80"))
    assert (title.text, len(title)) == (MARKUP, 0)
    assert {each.tag.split("}")[1] for each in others} == {"path"}
    pdf = SYMBOL.to_bytes("pdf", title=MARKUP)
    assert b"OpenAction" not in pdf
    with pypdfium2.PdfDocument(pdf) as document:
        assert document.get_metadata_value("Title") == MARKUP
    assert Image.open(io.BytesIO(SYMBOL.to_bytes("png", title=MARKUP))).text == {"Title": MARKUP}


def test_the_terminal_drawing_is_the_image_in_half_blocks():
    lines = SYMBOL.to_terminal().split("\n")
    assert all(line.endswith("\x1b[0m") for line in lines)
    cell = r"38;2;(\d+);(\d+);(\d+);48;2;(\d+);(\d+);(\d+)m▀"
    halves = np.array([re.findall(cell, line) for line in lines], int).reshape(len(lines), WIDTH, 2, 3)
    assert np.array_equal(halves.swapaxes(1, 2).reshape(-1, WIDTH, 3)[:-1], SYMBOL.to_array(1))


@pytest.mark.parametrize("name", ["code.png", "CODE.SVG", "a.b.pdf"])
def test_the_extension_chooses_the_format(tmp_path, name):
    SYMBOL.save(tmp_path / name, scale=3, title="t")
    assert (tmp_path / name).read_bytes() == SYMBOL.to_bytes(name[-3:], scale=3, title="t")


@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("old.jpg", {}, r"must end in one of \.png, \.svg, \.pdf"),
        ("old.png", {"scale": 0}, "scale must be a whole number"),
        ("old.png", {"scale": 2.5}, "scale must be a whole number"),
        ("old.png", {"scale": 10**6}, "over 250,000,000 pixels; scale can be up to"),
        ("old.svg", {"scale": 10**6}, "over 250,000,000 pixels"),
        ("old.pdf", {"scale": 10**400}, "over 250,000,000 pixels"),
        ("old.png", {"border": 2}, "the palette needs a border of 3.* swapped or lost colour"),
        ("old.png", {"border": 10**9}, "border must be"),
        ("old.pdf", {"width_mm": 0}, "width_mm must be"),
        ("old.svg", {"width_mm": float("nan")}, "width_mm must be"),
    ],
)
def test_a_refused_setting_leaves_the_old_file(tmp_path, name, settings, cause):
    (tmp_path / name).write_bytes(b"old")
    with pytest.raises(ValueError, match=cause):
        SYMBOL.save(tmp_path / name, **settings)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failure_while_writing_leaves_the_old_file(tmp_path, monkeypatch, failure):
    def fail(_):
        raise failure

    (tmp_path / "old.png").write_bytes(b"old")
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(type(failure)):
        SYMBOL.save(tmp_path / "old.png")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_saving_keeps_a_link_and_the_permissions(tmp_path):
    real, link = tmp_path / "real.png", tmp_path / "link.png"
    real.touch(0o600)
    link.symlink_to(real)
    SYMBOL.save(link)
    assert link.is_symlink()
    assert (real.read_bytes(), real.stat().st_mode & 0o777) == (SYMBOL.to_bytes("png"), 0o600)


def test_changing_a_result_does_not_change_the_symbol():
    symbol = cqc.encode(TEXT)
    symbol.modules[:] = False
    symbol.to_array(1)[:] = 7
    assert np.array_equal(symbol.to_array(), SYMBOL.to_array())


def test_threads_get_what_one_thread_gets():
    def make(size):
        return cqc.encode(bytes(size)).to_bytes("png", scale=1)

    sizes = range(0, 900, 30)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(make, sizes)) == list(map(make, sizes))
