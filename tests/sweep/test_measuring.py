"""Photos against the code that was sent. The photos are simulated, so that their errors are known."""

import hashlib
from pathlib import Path

import av
import numpy as np
import pytest
from PIL import Image

import channel
import cqc
from cqc import sweep
from cqc.cli import main
from cqc.palette import colour_numbers
from cqc.qr.layout import layout_of
from cqc.sweep.measuring.sent import sent_from
from cqc.sweep.measuring.sheet import CODES

SYMBOL = cqc.encode(np.random.default_rng(0).bytes(100), version=3, error="M")
DATA = np.argwhere(layout_of(3).is_data)
BLANK = np.full((80, 80, 3), 255, np.uint8)


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def photo(blue_errors=0, symbol=SYMBOL):
    image = symbol.to_array(1).copy()
    rows, columns = DATA[np.random.default_rng(1).permutation(len(DATA))[:blue_errors]].T + 4
    image[rows, columns, 2] ^= 255
    return np.pad(image.repeat(5, axis=0).repeat(5, axis=1), ((8, 7), (8, 7), (0, 0)), constant_values=255)


def test_errors_reads_and_misses_are_counted():
    photos = [photo(), np.rot90(photo(7)), photo(5)[:, ::-1], photo(120), BLANK]
    rows = sweep.measure(photos, SYMBOL, classifier=["threshold", lambda colours, _: colours > 0.5])
    for row in rows:
        assert (row["frames"], row["located"], row["reads"], row["wrong_reads"]) == (5, 4, 3, 0)
        assert (row["bit_errors"], row["bit_errors_blue"], row["bits"]) == (132, 132, 12 * len(DATA))
        assert (row["version"], row["error"], row["scale"]) == (3, "M", 5)
        assert row["ber_low"] < row["ber"] < row["ber_high"]


def test_each_reader_has_a_row():
    rows = sweep.measure([photo(3), photo(120)], SYMBOL, classifier="none", reader="errors-only,zxing,none")
    assert [row["reads"] for row in rows] == [1, 1, None]


def test_another_code_is_not_taken_for_the_sent_one():
    other = photo(symbol=cqc.encode(np.random.default_rng(5).bytes(100), version=3, error="M"))
    rows = sweep.measure(
        [np.hstack([other, photo(2)]), np.hstack([photo(2), other]), other], SYMBOL, per_photo=True
    )
    assert [(row["reads"], row["bit_errors"], row["reason"]) for row in rows] == [(1, 2, "")] * 2 + [
        (0, 0, "not-found")
    ]
    with pytest.warns(UserWarning, match="not found in any photo"):
        sweep.measure(other, SYMBOL)


def label(number, spoiled=None):
    """With noise in place of a third of one layer, if that is `spoiled`."""
    image = cqc.encode(f"https://example.org/parts/{number:06}", version=3, mask=(0, 3, 5)).to_array(1)
    if spoiled is not None:
        image[13:25, 4:-4, spoiled] = 255 * np.random.default_rng(number).integers(2, size=(12, 29))
    return image.repeat(4, axis=0).repeat(4, axis=1)


def test_a_neighbouring_serial_number_is_not_taken_for_the_sent_one():
    page = np.vstack([np.hstack([label(4 * row + column) for column in range(4)]) for row in range(3)])
    rows = [
        sweep.measure(np.hstack(labels), label(10), classifier="adaptive,threshold")
        for labels in (
            [page],
            [label(11), label(10, spoiled=0)],
            [label(11, spoiled=0), label(10, spoiled=0)],
        )
    ]
    for row, reads in zip(rows, (1, 0, 0), strict=True):
        counts = [(each["located"], each["reads"], each["wrong_reads"], each["ber_blue"]) for each in row]
        assert counts == [(1, reads, 0, 0)] * 2
    with pytest.warns(UserWarning, match="not found in any photo"):
        sweep.measure([label(11), label(11, spoiled=0)], label(10))


@pytest.mark.parametrize(
    "design", [{"pilots": True}, {"colours": "dark-magenta"}, {"mask": "shared"}, {"logo": BLANK // 2}]
)
def test_the_sent_code_is_known_from_its_image(design):
    symbol = cqc.encode("measured " * 8, error="H", **design)
    sent, is_data = sent_from(symbol.to_bytes("png")), layout_of(symbol.version).is_data
    assert np.array_equal(sent.modules[is_data], symbol.modules[is_data])
    assert all(sent.design[name] == value for name, value in design.items() if name != "logo")


def test_the_command_takes_folders_and_videos_and_plots_beside_a_sweep(capfd):
    SYMBOL.save("code.png")
    Path("photos").mkdir()
    Image.fromarray(photo(4)).save("photos/a.png")
    with av.open("film.mp4", "w") as film:
        track = film.add_stream("mpeg4", rate=30, width=200, height=200, bit_rate=10**7)
        for frame in [av.VideoFrame.from_ndarray(photo(6)), av.VideoFrame.from_ndarray(photo(6)), None]:
            film.mux(track.encode(frame))
    line = "measure photos film.mp4 --sent code.png --classifier euclidean -o a.csv"
    for each in ("sweep --psnr 10,14 --classifier euclidean --frames 2 -o a.csv", line, line):
        assert main(each.split()) == 0
    *_, measured = rows = sweep.load("a.csv")
    assert (len(rows), measured["frames"], measured["reads"], measured["bit_errors"]) == (3, 3, 3, 16)
    (axes,) = sweep.plot(rows).axes
    assert axes.get_legend().get_texts()[1].get_text() == "photos, native (measured)"
    assert axes.lines[-1].get_ydata() == [measured["ber"]] * 2
    point = sweep.plot(rows, x="image_psnr_db").axes[0].containers[1][0].get_xydata()
    assert point.tolist() == [[measured["image_psnr_db"], measured["ber"]]]
    assert main([*line.split()[:-1], "each.csv", "--per-photo"]) == 0
    each = [(Path(row["photo"]).name, row["page"], row["bit_errors"]) for row in sweep.load("each.csv")]
    assert each == [("a.png", "0", 4), ("film.mp4", "0", 6), ("film.mp4", "1", 6)]


@pytest.mark.filterwarnings("ignore:image 0 is left out")
@pytest.mark.parametrize(
    ("photos", "sent", "cause"),
    [
        ([], SYMBOL, "no photos"),
        ("gone.png", SYMBOL, "gone.png: no such file"),
        (BLANK, BLANK, "must show a colour code"),
        (BLANK, photo(120), "the sent code must read"),
        (BLANK, photo()[..., 0], "the sent code must read|a plain QR code"),
        (photo(), None, "no photo shows the test sheet"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(photos, sent, cause):
    with pytest.raises(ValueError, match=cause):
        sweep.measure(photos, sent, output="a.csv")
    assert not list(Path().iterdir())


def test_a_code_with_a_level_for_each_layer_is_measured():
    symbol = cqc.encode("three levels " * 4, error="LMH")
    (row,) = sweep.measure(symbol.to_array(4), symbol)
    assert (row["error"], row["reads"], row["bit_errors"]) == ("LMH", 1, 0)


def test_printed_sheets_stay_measurable():
    modules = b"".join(colour_numbers(patch.sent.modules).tobytes() for patch in CODES)
    places = repr([(patch.module, patch.centre) for patch in CODES]).encode()
    assert hashlib.sha256(modules + places).hexdigest()[:16] == "38898a88987d7f8e"


def test_a_photo_of_the_sheet_ends_in_advice(capfd):
    import pypdfium2

    assert main(["sheet", "-o", "sheet.pdf"]) == 0
    page = pypdfium2.PdfDocument("sheet.pdf")[0].render(scale=200 / 72).to_pil()
    # The lower half, where the small codes are, on its side.
    view = channel.load(
        "perspective(tilt_deg=10, roll_deg=85) | gaussian_blur(sigma_px=0.8) | colour_noise(psnr_db=25)"
    )
    Image.fromarray(view.apply(page.crop((0, 1125, *page.size))).image).save("photo.png", compress_level=1)
    assert main(["measure", "photo.png", "-o", "a.csv"]) == 0
    rows = sweep.load("a.csv")
    reads = {
        size: [row["reads"] for row in rows if row["photos.module_mm"] == size] for size in (0.17, 0.51, 0.85)
    }
    assert reads == {0.17: [0] * 3, 0.51: [1] * 3, 0.85: []}
    assert f"this printer and camera can read is {sweep.smallest_module(rows)} mm" in capfd.readouterr().out
    assert main(["fit", "photo.png", "-o", "a.toml"]) == 0
    assert f"its modules are {sweep.smallest_module(rows)} mm" in capfd.readouterr().err
    assert channel.load("a.toml").stages[0].kind == "ink"


@pytest.mark.parametrize(("reads", "smallest"), [((10, 9, 8), 0.5), ((10, 5, 10), 0.8), ((8, 10, 10), None)])
def test_the_smallest_module_is_one_from_which_all_larger_ones_read(reads, smallest):
    method = {"classifier": "adaptive", "reader": "native", "frames": 10}
    rows = [
        method | {"photos.module_mm": size, "reads": count}
        for size, count in zip((0.8, 0.5, 0.3), reads, strict=True)
    ]
    assert sweep.smallest_module(rows) == smallest
