import datetime
import io
import zipfile

import openpyxl
import pytest

from cqc.labels.number_formats import shown
from cqc.labels.records import Fields, records_of
from cqc.labels.table import Wanted, table_of

MOMENT = datetime.datetime(2024, 3, 5, 7, 8, 9)
ACCOUNTING = r'_("$"* #,##0.00_);_("$"* \(#,##0.00\);_("$"* "-"??_);_(@_)'


def workbook(*rows, edits=(), **formats):
    """`edits` are pairs of bytes to replace in its XML, for what openpyxl itself would not write."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, format in formats.items():
        book.active[cell].number_format = format
    spares = book.create_sheet("Spares")
    spares["A1"], spares["A2"] = "tag", "spare"
    book.save(saved := io.BytesIO())
    with (
        zipfile.ZipFile(saved) as source,
        zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as copy,
    ):
        for name in source.namelist():
            content = source.read(name)
            for old, new in edits:
                content = content.replace(old, new)
            copy.writestr(name, content)
    return io.BytesIO(file.getvalue())


def tags(file, sheet=None):
    records = records_of(table_of(file, Wanted(["tag"]), sheet=sheet), Fields("tag"))
    return {number: record.data for number, record in records.items()}


@pytest.mark.parametrize(
    ("value", "code", "text"),
    [
        (4006381333931, "General", "4006381333931"),
        (4006381333931.0, "0", "4006381333931"),
        (0.1 + 0.2, "General", "0.3"),
        (417, "@", "417"),
        (417, "000000", "000417"),
        (1234567, "000", "1234567"),
        (417, '"AS-"0000', "AS-0417"),
        (12345678, r"000\.000\-00", "123.456-78"),
        (123456789, "00-0000", "12345-6789"),
        (1234.565, "#,##0.00 [$€-407]", "1,234.57 €"),
        (2.5, "0", "3"),
        (-2.5, "0.0#", "-2.5"),
        (-0.004, "0.00", "0.00"),
        (0.125, "0.0%", "12.5%"),
        (-417, ACCOUNTING, "$(417.00)"),
        (0, ACCOUNTING, "$-"),
        ("a", '"ID-"@', "ID-a"),
        ("007", "0.00E+00", "007"),
        (True, "General", "TRUE"),
        (MOMENT, r"yyyy\-mm\-dd\ hh:mm:ss", "2024-03-05 07:08:09"),
        (MOMENT, "D.M.YY;@", "5.3.24"),
        (MOMENT.time(), "mm:ss", "08:09"),
    ],
)
def test_a_value_is_as_its_format_shows_it(value, code, text):
    assert shown(value, code) == text


@pytest.mark.parametrize(
    ("value", "code"),
    [
        *((417, code) for code in ("0.00E+00", "# ?/?", "#,##0,", "0;[<0]0", "[DBNum1]0", '0"')),
        *((MOMENT, code) for code in ("mm-dd-yy", "d-mmm-yy", "h:mm AM/PM", "[$-F400]h:mm:ss")),
        (datetime.timedelta(hours=30), "[h]:mm"),
    ],
)
def test_no_other_format_is_guessed_at(value, code):
    with pytest.raises(ValueError, match="cannot render"):
        shown(value, code)


def test_a_sheet_is_read_like_a_csv_file():
    rows = [
        ["Tag"],
        [],
        ["Bought", "Tag"],
        [MOMENT.date(), 417],
        [],
        ["=A4", "a_x000D_\nb", "note"],
        ["Bought", "Tag"],
    ]
    too_few_rows = (b'ref="A1:C7"', b'ref="A1"')
    assert tags(workbook(*rows, edits=[too_few_rows], A4="d-mmm-yy", B4="000000")) == {4: "000417", 6: "a\nb"}


def test_a_sheet_is_chosen_by_name_or_is_the_first_in_view():
    assert tags(workbook(["tag"], [1]), "spares") == {2: "spare"}
    hidden = (b'sheetId="1" state="visible"', b'sheetId="1" state="hidden"')
    assert tags(workbook(["tag"], [1], edits=[hidden])) == {2: "spare"}
    with pytest.raises(ValueError, match="no sheet 'Parts'; the sheets are 'Sheet', 'Spares'"):
        tags(workbook(), "Parts")
    with pytest.raises(ValueError, match="the sheet is empty"):
        tags(workbook())
    with pytest.raises(ValueError, match=r"only an \.xlsx workbook has sheets"):
        tags(io.StringIO("tag\n1"), "Parts")


def test_a_formula_gives_its_stored_value_unless_that_stands_in_for_none():
    rows, zero, calculated = (["tag"], ["=1-1"]), (b"<v />", b"<v>0</v>"), (b'fullCalcOnLoad="1"', b"")
    assert tags(workbook(*rows, edits=[zero, calculated])) == {2: "0"}
    for edits in ([], [zero], [calculated]):
        with pytest.raises(ValueError, match="cell A2 has a formula with no stored value"):
            tags(workbook(*rows, edits=edits))


@pytest.mark.parametrize(
    ("value", "format", "cause"),
    [
        ("#N/A", "General", "shows the error #N/A"),
        (417, "0.00E+00", "has the format '0.00E"),
        (1234567890123450000, "0", "has over 15 digits"),
    ],
)
def test_a_cell_that_cannot_be_shown_is_named(value, format, cause):
    with pytest.raises(ValueError, match=f"row 2: cell B2 {cause}"):
        tags(workbook(["name", "tag"], ["a", value], B2=format))


def test_a_small_file_that_stands_for_a_huge_sheet_is_refused(monkeypatch):
    monkeypatch.setattr("cqc.labels.workbook.MAX_TABLE_BYTES", 100_000)
    monkeypatch.setattr("cqc.labels.workbook.MAX_TABLE_CELLS", 1000)
    with pytest.raises(ValueError, match="unpacks to over the limit of 100,000 bytes"):
        tags(workbook(["tag"], edits=[(b"<sheetData>", b"<sheetData>" + b" " * 100_000)]))
    for far in ((b'r="A2"', b'r="XFD2"'), (b'row r="2"', b'row r="999999999"')):
        with pytest.raises(ValueError, match="over the limit of 1,000 cells"):
            tags(workbook(["tag"], [1], edits=[far]))
