"""Rows from a workbook, from a CSV file as spreadsheets really save it, or from Python's own mappings."""

import csv
import io
import logging
import os
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import IO, Any, NamedTuple

from cqc.limits import MAX_TABLE_BYTES
from cqc.qr.charsets import checked_encoding

Rows = str | os.PathLike[str] | IO[bytes] | IO[str] | Iterable[Mapping[str, object]]

_DELIMITERS = "\t|;,"
"""The least likely to be part of a column's name comes first."""
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ROWS_ABOVE_HEADER = 100
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
"""How exports make a spreadsheet keep leading zeros."""
_END_OF_FILE = "\x1a"
"""The last character of a file from some old programs."""


class Table(NamedTuple):
    header: Sequence[str]
    rows: dict[int, Sequence[object]]
    """By their numbers, as a spreadsheet shows them. Each has a cell for every column."""

    def has(self, name: str) -> bool:
        return _plain(name) in map(_plain, self.header)

    def column(self, name: str) -> int:
        """A name in another case will do, unless two columns then have it."""
        alike = [index for index, each in enumerate(self.header) if _plain(each) == _plain(name)]
        matches = [index for index in alike if self.header[index].strip() == name] or alike
        if not matches:
            raise ValueError(f"there is no column {name!r}; the columns are {listed(self.header)}")
        if len(matches) > 1:
            raise ValueError(f"{len(matches)} columns are named {name!r}; rename all but one")
        return matches[0]


class Wanted(NamedTuple):
    """The names by which a file's header is known."""

    data: Sequence[str]
    """It has at least one of these. An error names the last."""
    others: Sequence[str] = ()

    def count_in(self, cells: Sequence[str]) -> int:
        names = {_plain(cell.strip(' "')) for cell in cells}
        has_data = not names.isdisjoint(map(_plain, self.data))
        return len(names.intersection(map(_plain, [*self.data, *self.others]))) if has_data else 0


def table_of(source: Any, wanted: Wanted, encoding: str | None = None, sheet: str | None = None) -> Table:
    """From any kind of `Rows`, less those that are empty."""
    if isinstance(source, str | os.PathLike):
        with Path(source).open("rb") as file:
            return table_of(file, wanted, encoding, sheet)
    content = source.read(MAX_TABLE_BYTES + 1) if hasattr(source, "read") else None
    if len(content or "") > MAX_TABLE_BYTES:
        raise ValueError(f"the table is over the limit of {MAX_TABLE_BYTES:,} bytes")
    if isinstance(content, bytes) and content.startswith(_ZIP):
        header, rows = _of_workbook(content, wanted, sheet)
    elif sheet is not None:
        raise ValueError("only an .xlsx workbook has sheets")
    elif content is not None:
        header, rows = _of_text(content if isinstance(content, str) else _decoded(content, encoding), wanted)
    else:
        header, rows = _of_mappings(source)
    if not (rows := {number: cells for number, cells in rows.items() if not all(map(is_blank, cells))}):
        raise ValueError("there are no rows to make labels of")
    return Table(header, rows)


def is_blank(cell: object) -> bool:
    is_missing = cell is None or (isinstance(cell, float) and cell != cell)  # pandas has NaN for None.
    return is_missing or (isinstance(cell, str) and not cell.strip())


def listed(header: Sequence[str]) -> str:
    return ", ".join(repr(name.strip()) for name in header if name.strip())


def _plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _of_mappings(source: Any) -> Table:
    def restored(cell: object) -> object:
        """One blank makes pandas hold a column of integers as floats, which are exact below 2 ** 53."""
        return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53 else cell

    if hasattr(source, "columns"):
        source = [{name: restored(cell) for name, cell in row.items()} for row in source.to_dict("records")]
    rows = dict(enumerate(source, 1))
    for number, row in rows.items():
        if not isinstance(row, Mapping):
            raise TypeError(f"row {number} must map column names to values, not be a {type(row).__name__}")
    keys = dict.fromkeys(key for row in rows.values() for key in row)
    return Table(list(map(str, keys)), {number: list(map(row.get, keys)) for number, row in rows.items()})


def _of_workbook(content: bytes, wanted: Wanted, sheet: str | None) -> Table:
    from cqc.labels.workbook import cells_of

    rows = cells_of(content, sheet)
    texts = [[cell if isinstance(cell, str) else "" for cell in row] for row in rows[:_ROWS_ABOVE_HEADER]]
    if not any(map(any, texts)):
        raise ValueError("the sheet is empty; name another with sheet= (--sheet in the command)")
    header = _find_header([_Header(row, "", index) for index, row in enumerate(texts)], wanted)
    return _under(header.cells, islice(enumerate(rows, 1), header.rows_above + 1, None))


def _of_text(text: str, wanted: Wanted) -> Table:
    if "\0" in text:
        raise ValueError("the file is not text, or is UTF-16 without a mark; save it as CSV in UTF-8")
    text = re.sub("\r\n?", "\n", text.lstrip("\ufeff").rstrip(_END_OF_FILE))
    header = _find_header([row for delimiter in _DELIMITERS for row in _first_rows(text, delimiter)], wanted)
    (_, names), *rows = _rows_from(header, text)
    for number, cells in rows:
        if not all(map(is_blank, cells[len(names) :])):
            raise ValueError(
                f"row {number} has {len(cells)} cells, and the header has {len(names)}: "
                f"a cell that holds {header.delimiter!r} must be in quotes"
            )
    return _under(names, rows)


def _under(header: list[str], rows: Iterable[tuple[int, Sequence[object]]]) -> Table:
    """The rows at the header's width, less its repeats. In a lone column, a repeat may be data."""
    width, is_lone = len(header), sum(not is_blank(name) for name in header) == 1
    fitted = ((number, [*cells, *[""] * width][:width]) for number, cells in rows)
    return Table(header, {number: cells for number, cells in fitted if is_lone or cells != header})


def _decoded(content: bytes, encoding: str | None) -> str:
    from bs4 import UnicodeDammit

    if content.startswith(_OLD_OFFICE):
        raise ValueError("the file is an old .xls workbook, or has a password; save it as .xlsx or CSV")
    expected = [checked_encoding(encoding)] if encoding else ["utf-8", "cp1252"]
    logging.getLogger("bs4.dammit").setLevel(logging.ERROR)  # The error below says it better.
    decoded = UnicodeDammit(content, user_encodings=expected)
    text, found = decoded.unicode_markup or "", decoded.original_encoding
    mark = decoded.detector.sniffed_encoding
    advice = "give its character set with csv_encoding= (--csv-encoding in the command)"
    is_sound = found in ([mark] if mark else expected) and not decoded.contains_replacement_characters
    if content and not is_sound:
        cause = f"not valid in {mark or encoding}" if mark or encoding else "neither UTF-8 nor Windows-1252"
        raise ValueError(f"the file is {cause}: {advice}")
    if found == "cp1252" and not encoding:
        # Nearly any bytes pass for Windows-1252, so show a word by which to judge the guess.
        word = next(word for word in re.split(r'[ \t\r\n,;|"]', text) if not word.isascii())
        message = f"the file is not UTF-8, and was read as Windows-1252; if {word[:30]!r} looks wrong"
        warnings.warn(f"{message}, {advice}", stacklevel=1)
    return text


class _Header(NamedTuple):
    """A row that may be the header, as one delimiter splits it."""

    cells: list[str]
    delimiter: str
    rows_above: int

    @property
    def width(self) -> int:
        """Its cells that are not blank."""
        return sum(not is_blank(cell) for cell in self.cells)

    @property
    def is_spaced(self) -> bool:
        """Whether someone typed a space after each delimiter."""
        return self.width > 1 and all(cell[:1] in ("", " ") for cell in self.cells[1:])


def _find_header(rows: Sequence[_Header], wanted: Wanted) -> _Header:
    """The first row that names the most wanted columns. One that names only the data's may be a title."""
    at = {(row.delimiter, row.rows_above): row for row in rows}

    def rank(row: _Header) -> tuple[int, ...]:
        is_ragged = len(at.get((row.delimiter, row.rows_above + 1), row).cells) != len(row.cells)
        return -wanted.count_in(row.cells), row.width == 1, row.rows_above, is_ragged, row.is_spaced

    if not any(row.width for row in rows):
        raise ValueError("the file is empty")
    if not (matches := [row for row in rows if wanted.count_in(row.cells)]):
        first = min(rows, key=lambda row: (-min(row.width, 2), row.rows_above, -row.width))
        raise ValueError(f"there is no column {wanted.data[-1]!r}; the columns are {listed(first.cells)}")
    header = min(matches, key=rank)
    if header.width > 1 and wanted.count_in(header.cells) == 1:
        above = [at[header.delimiter, index] for index in range(header.rows_above)]
        _check_is_no_data(header, above, wanted)
    return header


def _check_is_no_data(header: _Header, above: Sequence[_Header], wanted: Wanted) -> None:
    """A row of data may hold a column's name by chance."""
    number = header.rows_above + 1
    # A spreadsheet pads a title with delimiters, but never the header of a file of one column.
    lone = next((row for row in above if len(row.cells) == 1 and wanted.count_in(row.cells)), None)
    if lone and header.delimiter:
        if header.is_spaced or any(row.width > 1 for row in above[lone.rows_above :]):
            raise ValueError(
                f"the header may be row {lone.rows_above + 1} or row {number}: delete the first if it is a "
                f"title, or else put each cell that holds {header.delimiter!r} in quotes"
            )
    elif above and above[-1].width >= header.width:
        message = f"row {number} is taken for the header, though the row above it is as wide"
        warnings.warn(f"{message}; if it is data, the column's name is wrong", stacklevel=1)


def _first_rows(text: str, delimiter: str) -> Iterator[_Header]:
    rows = islice(csv.reader(io.StringIO(text), delimiter=delimiter), _ROWS_ABOVE_HEADER)
    with suppress(csv.Error):  # With the wrong delimiter, a quote may never close.
        yield from (_Header(cells, delimiter, index) for index, cells in enumerate(rows))


def _rows_from(header: _Header, text: str) -> Iterator[tuple[int, list[str]]]:
    """With their numbers. Only the rows above the header may be careless with quotes."""
    # A file of one column needs no quotes around any delimiter but its own, which it never shows.
    delimiter, lines = header.delimiter if len(header.cells) > 1 else "\0", io.StringIO(text)
    number = len(list(islice(csv.reader(lines, delimiter=delimiter), header.rows_above)))
    try:
        for cells in csv.reader(lines, delimiter=delimiter, skipinitialspace=header.is_spaced, strict=True):
            number += 1
            yield number, [match[1] if (match := _TEXT_FORMULA.fullmatch(cell)) else cell for cell in cells]
    except csv.Error as error:
        cause = f"has a stray or unclosed quote, or is far too long ({error})"
        raise ValueError(f"row {number + 1} {cause}") from None
