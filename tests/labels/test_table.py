import io
import warnings

import pandas as pd
import pytest

from cqc.labels.records import Fields, file_names, records_of
from cqc.labels.table import table_of

PLAIN = 'serial,name\n007,"Größe; 5"", long"\n0012,"two\nlines"\n'
SEMICOLONS = 'serial;name\n007;"Größe; 5"", long"\n0012;"two\nlines"\n'
EXPECTED = [("007", ['Größe; 5", long']), ("0012", ["two", "lines"])]


def read(content, captions=("name",), *, encoding=None, phone=None, name=None, base64=False):
    if isinstance(content, str):
        content = content.encode()
    rows = io.BytesIO(content) if isinstance(content, bytes) else content
    fields = Fields("serial", captions, phone, name)
    return records_of(table_of(rows, fields.wanted, encoding), fields, base64)


def contents(records):
    return [(record.data, record.caption) for record in records.values()]


SAVED = {
    "commas": PLAIN,
    "semicolons": SEMICOLONS,
    "tabs": 'serial\tname\n007\tGröße; 5", long\n0012\t"two\nlines"',
    "a mark and Windows's line ends": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "UTF-16": PLAIN.encode("utf-16"),
    "UTF-16, high byte first": ("\ufeff" + PLAIN).encode("utf-16-be"),
    "UTF-32": PLAIN.encode("utf-32"),
    "empty rows": "\n,\n" + PLAIN.replace("0012", "\n , \n0012") + ",,\n\n",
    "a title": 'Parts, "spring" order\n\n' + SEMICOLONS,
    "a title that is the column's name": "Serial;\n" + SEMICOLONS,
    "the same, typed by hand": "Serial\n" + SEMICOLONS,
    "Excel's hint": "sep=;\n" + SEMICOLONS,
    "another case": PLAIN.replace("serial,name", " SERIAL ,Name"),
    "spaces after commas": 'serial, name\n007, "Größe; 5"", long"\n0012, "two\nlines"\n',
    "the header again": PLAIN.replace("0012", "serial,name\n0012"),
    "zeros kept by a formula": PLAIN.replace("007", '="007"'),
    "a spare delimiter": PLAIN.replace('long"', 'long",'),
    "an open text file": io.StringIO("\ufeff" + PLAIN),
    "dictionaries": [{"Serial": data, "name": "\n".join(lines)} for data, lines in EXPECTED],
    "a DataFrame": pd.read_csv(io.StringIO(PLAIN + ",\n"), dtype=str),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_every_way_of_saving_gives_the_same_rows(content):
    with warnings.catch_warnings(action="error"):
        assert contents(read(content)) == EXPECTED


def test_windows_1252_is_guessed_aloud_and_another_set_can_be_named():
    with pytest.warns(UserWarning, match="read as Windows-1252; if 'Größe' looks wrong"):
        assert contents(read(SEMICOLONS.encode("cp1252"))) == EXPECTED
    assert read("serial\nЖук\n".encode("cp1251"), (), encoding="cp1251")[2].data == "Жук"


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "mac_roman", "UTF_16_LE", "gb18030", "cp850"])
def test_a_character_set_goes_by_any_of_its_names(encoding):
    assert contents(read(PLAIN.encode(encoding), encoding=encoding)) == EXPECTED


def test_a_named_set_gives_way_to_a_mark_but_to_no_guess():
    assert contents(read(PLAIN.encode("utf-16"), encoding="cp1251")) == EXPECTED
    with pytest.raises(ValueError, match="not valid in ascii"):
        read(PLAIN, encoding="ascii")


@pytest.mark.parametrize(
    "content",
    [
        "Serial;Size, serial, mm\n7;M6, 5, 10\n",
        "Serial;Size,serial,mm\n7;M6\n",
        "Serial,Size; serial; mm\n7,M6; 5; 10\n",
        "Serial,Size;serial;mm\n7,M6\n",
        'Serial;"Size,serial,mm"\n7;"M6,5,10"\n',
        "Serial\nserial;size\n7;M6\n",
    ],
)
def test_a_name_inside_another_cell_does_not_choose_the_header(content):
    assert [record.data for record in read(content, ()).values()] == ["7"]


def test_a_row_of_data_does_not_pass_for_the_header():
    with pytest.raises(ValueError, match=r"may be row 1 or row 3: .* each cell that holds ',' in quotes"):
        read("Serial\nHinge,left\nLatch,serial\nBolt,M6\n", ())
    with pytest.raises(ValueError, match="may be row 1 or row 2"):
        read("Serial\nLatch, serial\nBolt, M6\n", ())
    assert [record.data for record in read('Serial\n"Latch, serial"\nBolt, M6\n', ()).values()] == [
        "Latch, serial",
        "Bolt, M6",
    ]
    with pytest.warns(UserWarning, match="row 2 is taken for the header"):
        read("Name,Port\nModem,serial\nMouse,USB\n", ())


def test_a_data_frames_integers_survive_a_blank():
    frame = pd.DataFrame({"serial": ["a", "b"], "name": [4006381333931, None]})
    for each in (frame, frame.convert_dtypes()):
        assert contents(read(each)) == [("a", ["4006381333931"]), ("b", [])]


def test_a_huge_table_is_refused_unread(monkeypatch):
    monkeypatch.setattr("cqc.labels.table.MAX_TABLE_BYTES", 100)
    with pytest.raises(ValueError, match="over the limit of 100 bytes"):
        read(file := io.BytesIO(b"serial\n" * 1000))
    assert file.tell() == 101


def test_a_lone_column_keeps_its_delimiters_and_spaces():
    records = read('Stock\nserial\n1,5\na;b \n"c,""d"""\n', ())
    assert [(number, record.data) for number, record in records.items()] == [
        (3, "1,5"),
        (4, "a;b "),
        (5, 'c,"d"'),
    ]


def test_the_exact_name_wins_over_another_case():
    assert read("Serial,serial\n1,2\n", ())[2].data == "2"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the file is empty"),
        ("serial,name\n\n", "no rows"),
        ("Stock\nid;name\n1;a\n", "no column 'serial'; the columns are 'id', 'name'"),
        ("serial,title\n1,a\n", "no column 'name'; the columns are 'serial', 'title'"),
        ("serial,name,name\n1,a,b\n", "2 columns are named 'name'"),
        ("serial,name\n1,a\n2,b,c\n", "row 3 has 3 cells, and the header has 2"),
        ('serial,name\n1,a\n2,"b\n3,c\n', "row 3 has a stray or unclosed quote"),
        ('T\n\nserial,name\n1,"a\nb"\n,c\n ,d\n,e', "row 5: the column 'serial' is empty. 2 more fail: 6, 7"),
        (b"PK\x03\x04", "damaged, or is no .xlsx workbook"),
        (b"\xd0\xcf\x11\xe0", "old .xls workbook, or has a password"),
        (pd.DataFrame({"serial": [2**53 + 1, None], "name": "a"}), "must hold text, not 9007199254740992.0"),
        (PLAIN.encode("utf-16-le").replace(b"\xf6", b"o").replace(b"\xdf", b"s"), "UTF-16 without a mark"),
        (b"serial,name\n1,\x81", "neither UTF-8 nor Windows-1252"),
        (b"\xef\xbb\xbfserial,name\n1,\xe9", "not valid in utf-8"),
        ([{"serial": 7.0, "name": "a"}], "row 1: the column 'serial' must hold text, not 7.0"),
    ],
)
def test_a_fault_in_the_table_is_named(content, cause):
    with pytest.raises(ValueError, match=cause):
        read(content)


def test_a_number_that_a_spreadsheet_rounded_gets_a_warning():
    with pytest.warns(UserWarning, match=r"row 3 holds 4,00638E\+12"):
        read("serial;name\n1;a\n4,00638E+12;b\n")


def test_base64_is_taken_in_either_alphabet_and_nothing_else():
    records = read('serial\n+/8=\n-_8\n"+/\n8="\n', (), base64=True)
    assert [record.data for record in records.values()] == [b"\xfb\xff"] * 3
    for text in ("a", "ab!d", "abcé", "YQ==YQ=="):
        with pytest.raises(ValueError, match="row 2: the data is not base64"):
            read(f"serial\n{text}\n", (), base64=True)


def test_phone_is_a_column_or_a_link_but_not_a_misspelt_column():
    table = "serial,link\n1,https://example.org/1\n"
    assert read(table, (), phone="Link")[2].phone == "https://example.org/1"
    for link in ("https://example.org/scan", "example.org/scan", "www.example.org", "tel:+1555"):
        assert read(table, (), phone=link)[2].phone == link
    for wrong in ("lnk", "links.csv"):
        with pytest.raises(ValueError, match=f"or a column, not '{wrong}'; the columns are 'serial', 'link'"):
            read(table, (), phone=wrong)


def names_of(*cells):
    return file_names(read([{"serial": cell} for cell in cells], (), name="serial"), "png")


def test_a_name_is_never_a_path():
    cells = ["A/7", "../up", "/etc/x", "C:\\x", ".hidden", "..", "NUL", "a\nb", "done.png", "x" * 300]
    expected = ["A_7", "_._up", "_etc_x", "C__x", "_hidden", "_.", "_NUL", "a_b", "done", "x" * 251]
    assert names_of(*cells) == [f"{stem}.png" for stem in expected]


def test_two_rows_never_share_a_file():
    with pytest.raises(ValueError, match=r"row 3: its file would be named 'A_1\.png', like that of row 1"):
        names_of("a/1", "b", "A:1")
