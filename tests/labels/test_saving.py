import io
from pathlib import Path

import matplotlib
import numpy as np
import pypdfium2
import pytest
import zxingcpp
from PIL import Image

import cqc
from cqc.labels.layout import grid_of
from cqc.writing.typesetting import Typesetter

FONTS = Path(matplotlib.get_data_path(), "fonts/ttf")
PIXELS_PER_MM = 4
LINK = "https://example.org/scan"


def rows_of(*serials, name="Hinge"):
    return [{"serial": serial, "name": name} for serial in serials]


def pdf_of(rows, **settings):
    file = io.BytesIO()
    saved = cqc.save_labels(rows, file, data="serial", **settings)
    return saved, pypdfium2.PdfDocument(file.getvalue())


def picture_of(page):
    return np.asarray(page.render(PIXELS_PER_MM * 25.4 / 72).to_pil().convert("RGB"))


def ink_of(picture):
    """The left, top, right and bottom of what is printed, in millimetres."""
    rows, columns = np.nonzero((picture < 128).any(axis=2))
    return np.array([columns.min(), rows.min(), columns.max() + 1, rows.max() + 1]) / PIXELS_PER_MM


@pytest.mark.parametrize(
    ("settings", "count", "first", "last"),
    [
        (("a4", (63.5, 38.1), None, (2.5, 0), 1), 21, (7.25, 15.15), (139.25, 243.75)),
        (("a4", (63.5, 38.1), (7.3, 15.2), (2.5, 0), 1), 21, (7.3, 15.2), (139.3, 243.8)),
        (("Letter", (66.675, 25.4), None, (3.175, 0), 1, (3, 10)), 30, (4.7625, 12.7), (144.4625, 241.3)),
        (("a4", (70, 37), (0, 0.5), None, 1), 24, (0, 0.5), (140, 259.5)),
        (("a4", (70, 37), None, None, 1, (3, 8)), 24, (0, 0.5), (140, 259.5)),
        (("a4", (70, 37), None, None, 1, (3, 8), (1, -0.5)), 24, (1, 0), (141, 259)),
        (("a4", (64, 38.1), (7.5, 15.5), (2, 0), 1, (3, 7)), 21, (7.5, 15.5), (139.5, 244.1)),
        (("roll", (62, 29), None, None, 1), 1, (0, 0), (0, 0)),
        (("roll", (62, 29), None, None, 1, None, (-1, 0)), 1, (-1, 0), (-1, 0)),
    ],
)
@pytest.mark.filterwarnings("error")
def test_the_grid_matches_common_sheets(settings, count, first, last):
    corners = grid_of(*settings).corners
    assert (len(corners), corners[0], corners[-1]) == (count, pytest.approx(first), pytest.approx(last))


@pytest.mark.parametrize(
    ("settings", "count", "advice"),
    [(((64, 38.1), (7.5, 15.5), (2, 0)), 12, "--grid 3x7"), (((70, 37), None, None), 14, "--grid 3x8")],
)
def test_a_row_or_column_that_only_just_misses_gets_a_warning(settings, count, advice):
    with pytest.warns(UserWarning, match=advice):
        assert len(grid_of("a4", *settings, 1).corners) == count


def test_an_offset_that_may_cut_labels_off_gets_a_warning():
    with pytest.warns(UserWarning, match="moves labels 2.0 mm off the page"):
        grid_of("a4", (70, 37), None, None, 1, (3, 8), (-2, 0))


def test_plain_labels_are_ordinary_qr_codes_in_black_and_white():
    texts = ["Größe 42", "x" * 40]
    saved, pdf = pdf_of(rows_of(*texts), plain=True, error="Q", paper="roll")
    assert saved.version == 4
    for page, text in zip(pdf, texts, strict=True):
        picture = picture_of(page)
        (code,) = zxingcpp.read_barcodes(picture)
        assert (code.text, code.ec_level, np.ptp(picture, axis=2).max()) == (text, "Q", 0)


def test_each_label_lies_in_its_place_from_the_start_on():
    saved, pdf = pdf_of(
        rows_of("001", "x" * 60, "003"),
        caption="serial",
        label_mm=(50, 60),
        margin_mm=(25, 40),
        gap_mm=5,
        start=8,
    )
    assert (saved.count, saved.pages, saved.version, len(pdf)) == (3, 2, 2, 2)
    pages = [picture_of(page).copy() for page in pdf]
    for serial, page, left, top in [("001", 0, 80, 170), ("x" * 60, 0, 135, 170), ("003", 1, 25, 40)]:
        across, down = (
            slice(at * PIXELS_PER_MM, (at + side) * PIXELS_PER_MM) for at, side in ((left, 50), (top, 60))
        )
        reading = cqc.decode(pages[page][down, across])
        assert (reading.text, reading.version) == (serial, 2)
        side_mm = np.ptp(np.array(reading.corners)[:, 0]) / PIXELS_PER_MM
        assert side_mm == pytest.approx(25 * saved.module_mm, abs=0.4)
        pages[page][down, across] = 255
    assert all((page == 255).all() for page in pages)


@pytest.mark.parametrize("label_mm", [(62, 29), (30, 40)])
def test_a_roll_has_a_page_a_label_and_a_long_caption_wraps_inside_it(label_mm):
    name = "Größe 42, Ελληνικά, Кириллица and {nb} more words"
    _, pdf = pdf_of(rows_of("1", "2", name=name), caption=["name", "serial"], paper="roll", label_mm=label_mm)
    assert len(pdf) == 2
    assert np.array(pdf[1].get_size()) * 25.4 / 72 == pytest.approx(label_mm, abs=0.01)
    assert pdf[1].get_textpage().get_text_range().split() == [*name.split(), "2"]
    picture = picture_of(pdf[1])
    left, top, right, bottom = ink_of(picture)
    assert min(left, top, label_mm[0] - right, label_mm[1] - bottom) >= 1.4
    assert cqc.decode(picture).text == "2"


def test_hebrew_runs_from_right_to_left():
    _, pdf = pdf_of(rows_of("1", name="אב"), caption="name")
    text = pdf[0].get_textpage()
    lefts = {letter: text.get_charbox(index)[0] for index, letter in enumerate(text.get_text_range())}
    assert lefts["ב"] < lefts["א"]


def lines_of(text, width_of):
    """Each line's runs from left to right, at the width of another text."""
    setter = Typesetter((100, 100))
    setter.use_fonts((), 10)
    lines = setter.wrapped(text, setter.get_string_width(width_of) + 0.01)
    return [[(run.text, "RTL" if run.level % 2 else "LTR") for run in line] for line in lines]


def test_a_wrapped_line_keeps_the_directions_that_it_has_in_its_caption():
    assert lines_of("طابعة (المكتب 12)", "طابعة (المكتب")[1] == [(")", "RTL"), ("12", "LTR")]
    assert lines_of("מחשב ThinkPad 11 (black) חדש!", "מחשב ThinkPad 1")[1][-1] == ("11 (black)", "LTR")
    assert lines_of("In חדר 12 א", "M" * 20) == [
        [("In ", "LTR"), (" א", "RTL"), ("12", "LTR"), ("חדר ", "RTL")]
    ]


def test_a_wrapped_bracket_is_printed_on_the_left_of_its_number():
    _, pdf = pdf_of(rows_of("1", name="طابعة HP 2055 (المكتب 12)"), caption="name", font_pt=10)
    text = pdf[0].get_textpage()
    boxes = [(text.get_charbox(index), text.get_text_range(index, 1)) for index in range(text.count_chars())]
    lowest = min(box[1] for box, letter in boxes if letter == "1")
    last_line = sorted((box[0], letter) for box, letter in boxes if box[1] < lowest + 3 and letter.strip())
    assert "".join(letter for _, letter in last_line) in ("(12", ")12")


@pytest.mark.parametrize("letters", range(3, 9))
def test_no_line_starts_with_a_stop_or_ends_with_an_opening_bracket(letters):
    caption = "激光打印机，资产（财务）。付き「持出禁止」"
    lines = ["".join(text for text, _ in line) for line in lines_of(caption, "机" * letters)]
    assert "".join(lines) == caption
    assert len(lines) > 2
    assert not [line for line in lines if line[0] in "，。）」" or line[-1] in "（「"]


def test_a_soft_hyphen_shows_only_at_a_break():
    assert lines_of("Dampf\xadschiff", "Dampf-") == [[("Dampf-", "LTR")], [("schiff", "LTR")]]


def test_a_letter_that_one_font_lacks_is_an_error_unless_another_has_it():
    rows, fonts = rows_of("1", name="Lot ש"), [FONTS / "STIXGeneral.ttf", FONTS / "DejaVuSans.ttf"]
    with pytest.raises(ValueError, match=r"row 1: there is no glyph for 'ש' \(U\+05E9\) in STIXGeneral\.ttf"):
        pdf_of(rows, caption="name", font=fonts[0])
    _, pdf = pdf_of(rows, caption="name", font=fonts)
    assert pdf[0].get_textpage().get_text_range().split() == ["Lot", "ש"]


@pytest.mark.parametrize("cmyk", [False, True])
def test_a_label_is_painted_like_a_single_code(cmyk):
    rows = [{"serial": b"\x00\xff"}]
    saved, pdf = pdf_of(rows, phone=LINK, error="Q", cmyk=cmyk, paper="roll", label_mm=40)
    assert (saved.version, saved.module_mm) == (3, 1)
    single = cqc.encode(b"\x00\xff", phone=LINK, error="Q").to_bytes("pdf", module_mm=1, cmyk=cmyk)
    centres = slice(2, 148, PIXELS_PER_MM)
    expected = picture_of(pypdfium2.PdfDocument(single)[0])[centres, centres]
    assert np.array_equal(picture_of(pdf[0])[6:, 6:][centres, centres], expected)


def test_small_modules_get_a_warning_that_names_the_longest_row():
    with pytest.warns(
        UserWarning, match="modules of 0.27 mm may not read.*row 2 is the first that needs version 5"
    ):
        pdf_of(rows_of("1", "x" * 200, "3"), label_mm=15, grid=(3, 1))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (
            {"version": 1},
            "row 2: The data is 100 bytes, and version 1 at level M holds 42. Version 3 would fit",
        ),
        ({"module_mm": 1.3}, "row 2: a code of version 3 is 48.1 mm wide .* room for 42.0 mm"),
        ({"module_mm": 2}, "^a code of version 1 is 58.0 mm wide"),
        ({"module_mm": 1, "version": 9}, "^a code of version 9"),
        ({"caption": "serial", "font_pt": 20}, r"row 2: the caption takes \d+ lines, .* room for 2"),
        ({"caption": "name", "font_pt": 400}, "one letter of the caption is wider"),
        ({"caption": "name", "font": __file__}, "is not a usable font"),
        ({"label_mm": (220, 30)}, "does not fit within the margins"),
        ({"label_mm": (210, 99)}, r"does not fit .* \(--grid 1x3 in"),
        ({"grid": (5, 6)}, "the grid has 5 columns of 45 mm, .* 210 mm hold 4"),
        ({"grid": "3x8"}, "grid takes two counts"),
        ({"grid": (3, 0)}, "each count of the grid must be a whole number"),
        ({"paper": "roll", "grid": (1, 1)}, "takes no margin, gap, grid or start"),
        ({"plain": True, "phone": LINK}, "a plain code has one layer"),
        ({"plain": True, "error": "LHL"}, "a plain code has one layer"),
        ({"plain": True, "version": 1}, "row 2: The data is 100 bytes, and version 1 at level M holds 14"),
        ({"label_mm": 2, "grid": (1, 1)}, "more than 3 mm on each side"),
        ({"label_mm": (1, 2, 3)}, "one length, or two"),
        ({"gap_mm": float("nan")}, "gap_mm must be a number from 0"),
        ({"start": 25}, "start must be a whole number from 1 to 24"),
        ({"paper": "a5"}, "paper must be one of a4, letter or roll"),
        ({"paper": "roll", "start": 2}, "a roll has one label a page"),
        ({"colours": "pastel"}, "colours must be one of"),
        ({"name": "serial"}, "need the path of a folder"),
        ({"format": "gif"}, "format must be one of"),
    ],
)
def test_a_fault_is_named_and_the_old_file_stays(tmp_path, settings, cause):
    path = tmp_path / "labels.pdf"
    path.write_text("old")
    with pytest.raises(ValueError, match=cause):
        cqc.save_labels(rows_of("1", "x" * 100), path, data="serial", **settings)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_a_folder_has_a_picture_a_row_in_one_version(tmp_path):
    rows = [{"serial": "1", "name": "../a"}, {"serial": "x" * 100, "name": "b"}]
    saved = cqc.save_labels(rows, tmp_path / "out", data="serial", name="name", scale=3)
    assert saved == cqc.SavedLabels(2, None, 3, None)
    files = sorted((tmp_path / "out").iterdir())
    assert [(file.name, Image.open(file).width) for file in files] == [("_._a.png", 111), ("b.png", 111)]
    assert [cqc.decode(file).text for file in files] == ["1", "x" * 100]


def test_pictures_without_names_are_numbered_and_take_a_printed_size(tmp_path):
    cqc.save_labels(rows_of(*"abcdefghij"), tmp_path, data="serial", format="svg", module_mm=0.5)
    assert (tmp_path / "03.svg").read_bytes() == cqc.encode("c").to_bytes("svg", module_mm=0.5)


def test_pictures_refuse_what_only_a_pdf_can_show(tmp_path):
    for settings in ({"caption": "name"}, {"cmyk": True}, {"label_mm": 40}, {"grid": (1, 1)}):
        with pytest.raises(ValueError, match="pictures hold the code alone"):
            cqc.save_labels(rows_of("1"), tmp_path, data="serial", format="png", **settings)


@pytest.mark.parametrize(("path", "format"), [("labels.pdf", None), ("out", "png")])
def test_progress_is_reported_and_an_interruption_leaves_nothing(tmp_path, path, format):
    reports = []

    def progress(*report):
        reports.append(report)
        if len(reports) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cqc.save_labels(rows_of(*"abc"), tmp_path / path, data="serial", format=format, progress=progress)
    assert (reports, list(tmp_path.iterdir())) == ([(1, 3), (2, 3)], [])
