from pathlib import Path

import openpyxl
import pypdfium2
import pytest

import cqc

ROWS = b"Serial;Name\r\n007;Hinge\r\n008;Latch\r\n"


def test_rows_from_a_pipe_become_a_pdf_in_a_pipe(run):
    options = (
        "--caption name --caption serial --paper roll --label-mm 62x29 --module-mm 0.7 --phone example.org"
    )
    status, out, err = run(f"labels - --data serial -o - {options}", stdin=ROWS)
    assert (status, err) == (0, "cqc: 2 labels on 2 pages: version 1, with modules of 0.70 mm\n")
    assert pypdfium2.PdfDocument(out)[1].get_textpage().get_text_range().split() == ["Latch", "008"]
    reading = cqc.decode(out)
    assert (reading.text, reading.phone) == ("007", "example.org")


def test_a_folder_holds_what_encode_makes(run):
    result = run("labels - --data serial --name name -o out --no-seal --error H --scale 2", stdin=ROWS)
    assert result == (0, b"", "cqc: 2 labels: version 1\n")
    expected = cqc.encode("008", error="H", seal=False).to_bytes("png", scale=2)
    assert Path("out/Latch.png").read_bytes() == expected


def test_a_workbook_goes_on_the_sheet_that_the_box_describes(run):
    book = openpyxl.Workbook()
    for row in [("Site", "Tag"), *(("B2", number) for number in range(24))]:
        book.active.append(row)
    book.save("tags.xlsx")
    stock = "--label-mm 70x37 --grid 3x8 --offset-mm -1x0.5 --plain"
    result = run(f"labels tags.xlsx --sheet Sheet --data {{Site}}/{{Tag}} {stock} -o out.pdf")
    assert result == (0, b"", "cqc: 24 labels on 1 page: version 1, with modules of 1.17 mm\n")
    corner = pypdfium2.PdfDocument("out.pdf")[0].render(1.5, crop=(390, 0, 0, 730)).to_pil()
    assert (cqc.decode(corner).kind, cqc.decode(corner).text) == ("qr", "B2/23")


def test_small_modules_get_a_warning_and_a_file(run):
    status, _, err = run("labels - --data serial -o out.pdf --label-mm 12", stdin=ROWS)
    assert (status, Path("out.pdf").exists()) == (0, True)
    assert "cqc: warning: modules of 0.31 mm may not read" in err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("rows.csv -o out.pdf --label-mm 63,5", "--label-mm takes millimetres, such as 40 or 63.5x38.1"),
        ("rows.csv -o out.pdf --grid 24", "--grid takes the numbers of columns and rows"),
        ("rows.csv -o rows.csv --format pdf", "is also an input"),
        ("rows.csv -o out", "must end in .pdf, or be a folder"),
        ("rows.csv -o out.pdf --caption name --font gone.ttf", "gone.ttf: No such file"),
        ("gone.csv -o out.pdf", "gone.csv: No such file"),
    ],
)
def test_bad_input_is_named(run, arguments, cause):
    Path("rows.csv").write_bytes(ROWS)
    status, _, err = run(f"labels --data serial {arguments}")
    assert (status, Path("rows.csv").read_bytes(), list(Path().glob("out*"))) == (2, ROWS, [])
    assert cause in err
