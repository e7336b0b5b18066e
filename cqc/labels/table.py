"""Rows from a workbook, from a CSV file as spreadsheets really save it, or from Python's own mappings."""

import csv
import io
import logging
import os
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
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


class Row(NamedTuple):
    number: int
    """From 1, as a spreadsheet shows it."""
    cells: Sequence[object]


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Row]
    """None is empty, and each has a cell for every column."""

    def has(self, name: str) -> bool:
        return _plain(name) in map(_plain, self.header)

    def column(self, name: str) -> int:
        """A name in another case will do, unless two columns then have it."""
        alike = [index for index, each in enumerate(self.header) if _plain(each) == _plain(name)]
        matches = [index for index in alike if self.header[index].strip() == name] or alike
        if not matches:
            raise ValueError(f"there is no column {name!r}; the columns are {self.names}")
        if len(matches) > 1:
            raise ValueError(f"{len(matches)} columns are named {name!r}; rename all but one")
        return matches[0]

    @property
    def names(self) -> str:
        return ", ".join(repr(name.strip()) for name in self.header if name.strip())


class Wanted(NamedTuple):
    """The names by which a file's header is known."""

    data: Sequence[str]
    """It has at least one of these. An error names the last."""
    others: Sequence[str] = ()

    def count_in(self, cells: Sequence[str]) -> int:
        names = {_plain(cell.strip(' "')) for cell in cells}
        has_data = not names.isdisjoint(map(_plain, self.data))
        return len(names.intersection(map(_plain, [*self.data, *self.others]))) if has_data else 0


def table_of(rows: Rows, wanted: Wanted, encoding: str | None = None, sheet: str | None = None) -> Table:
    source: Any = rows
    content = _content_of(source)
    if isinstance(content, bytes) and content.startswith(_ZIP):
        table = _of_workbook(content, wanted, sheet)
    elif sheet is not None:
        raise ValueError("only an .xlsx workbook has sheets")
    elif content is not None:
        table = _parsed(_text_of(content, encoding), wanted)
    else:
        table = _of_mappings(_records_of_frame(source) if hasattr(rows, "columns") else list(source))
    if not table.rows:
        raise ValueError("there are no rows to make labels of")
    return table


def _content_of(source: Any) -> bytes | str | None:
    """None unless it is a file."""
    if isinstance(source, str | os.PathLike):
        with Path(source).open("rb") as file:
            return _content_of(file)
    content = source.read(MAX_TABLE_BYTES + 1) if hasattr(source, "read") else None
    if len(content or "") > MAX_TABLE_BYTES:
        raise ValueError(f"the table is over the limit of {MAX_TABLE_BYTES:,} bytes")
    return content


def _of_workbook(content: bytes, wanted: Wanted, sheet: str | None) -> Table:
    from cqc.labels.workbook import cells_of

    cells = cells_of(content, sheet)
    texts = [[cell if isinstance(cell, str) else "" for cell in row] for row in cells[:_ROWS_ABOVE_HEADER]]
    if not any(map(any, texts)):
        raise ValueError("the sheet is empty; name another with sheet= (--sheet in the command)")
    header = _find_header([_Header(row, "", index) for index, row in enumerate(texts)], wanted)
    rows, width = [], len(header.cells)
    for number, row in islice(enumerate(cells, 1), header.rows_above + 1, None):
        if header.makes_label(row := [*row, *[""] * width][:width]):
            rows.append(Row(number, row))
    return Table(header.cells, rows)


def _records_of_frame(frame: Any) -> list[dict[str, object]]:
    """One blank makes pandas hold a column of integers as floats, which are exact below 2 ** 53."""

    def restored(cell: object) -> object:
        return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53 else cell

    return [{name: restored(cell) for name, cell in row.items()} for row in frame.to_dict("records")]


def _of_mappings(records: Sequence[Mapping[str, object]]) -> Table:
    for number, record in enumerate(records, 1):
        if not isinstance(record, Mapping):
            raise TypeError(f"row {number} must map column names to values, not be a {type(record).__name__}")
    keys = list(dict.fromkeys(key for record in records for key in record))
    rows = [Row(number, [record.get(key) for key in keys]) for number, record in enumerate(records, 1)]
    return Table(list(map(str, keys)), [row for row in rows if not all(map(is_blank, row.cells))])


def is_blank(cell: object) -> bool:
    is_missing = cell is None or (isinstance(cell, float) and cell != cell)  # pandas has NaN for None.
    return is_missing or (isinstance(cell, str) and not cell.strip())


def _plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _text_of(content: bytes | str, encoding: str | None) -> str:
    if not content:
        raise ValueError("the file is empty")
    text = content if isinstance(content, str) else _decoded(content, encoding)
    if "\0" in text:
        raise ValueError("the file is not text, or is UTF-16 without a mark; save it as CSV in UTF-8")
    return re.sub("\r\n?", "\n", text.lstrip("\ufeff").rstrip(_END_OF_FILE))


def _decoded(content: bytes, encoding: str | None) -> str:
    from bs4 import UnicodeDammit

    if content.startswith(_OLD_OFFICE):
        raise ValueError("the file is an old .xls workbook, or has a password; save it as .xlsx or CSV")
    expected = [checked_encoding(encoding)] if encoding else ["utf-8", "cp1252"]
    logging.getLogger("bs4.dammit").setLevel(logging.ERROR)  # The error below says it better.
    decoded = UnicodeDammit(content, user_encodings=expected)
    text, found, mark = (
        decoded.unicode_markup or "",
        decoded.original_encoding,
        decoded.detector.sniffed_encoding,
    )
    advice = "give its character set with csv_encoding= (--csv-encoding in the command)"
    is_sound = found in ([mark] if mark else expected) and not decoded.contains_replacement_characters
    if not is_sound:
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

    def makes_label(self, row: Sequence[object]) -> bool:
        is_header_again = row == self.cells and self.width > 1
        return not (is_header_again or all(map(is_blank, row)))


def _parsed(text: str, wanted: Wanted) -> Table:
    header = _find_header([row for delimiter in _DELIMITERS for row in _first_rows(text, delimiter)], wanted)
    # A file of one column needs no quotes around any delimiter but its own, which it never shows.
    delimiter = header.delimiter if len(header.cells) > 1 else "\0"
    records = _records(text, delimiter, header.rows_above, header.is_spaced)
    _, names = next(records)
    header, rows = header._replace(cells=names), []
    for number, cells in records:
        if not header.makes_label(cells):
            continue
        if not all(map(is_blank, cells[len(names) :])):
            raise ValueError(
                f"row {number} has {len(cells)} cells, and the header has {len(names)}: "
                f"a cell that holds {delimiter!r} must be in quotes"
            )
        padded = cells + [""] * (len(names) - len(cells))
        rows.append(Row(number, list(map(_without_formula, padded))))
    return Table(names, rows)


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
        raise ValueError(
            f"there is no column {wanted.data[-1]!r}; the columns are {Table(first.cells, []).names}"
        )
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
    reader = csv.reader(io.StringIO(text), delimiter=delimiter)
    try:
        for index, cells in enumerate(islice(reader, _ROWS_ABOVE_HEADER)):
            yield _Header(cells, delimiter, index)
    except csv.Error:
        return  # With the wrong delimiter, a quote may never close.


def _records(text: str, delimiter: str, skipped: int, is_spaced: bool) -> Iterator[tuple[int, list[str]]]:
    """With their numbers. Only the rows that are skipped may be careless with quotes."""
    lines = io.StringIO(text)
    for _ in zip(range(skipped), csv.reader(lines, delimiter=delimiter), strict=False):
        pass
    number = skipped + 1
    try:
        for cells in csv.reader(lines, delimiter=delimiter, skipinitialspace=is_spaced, strict=True):
            yield number, cells
            number += 1
    except csv.Error as error:
        raise ValueError(
            f"row {number} has a stray or unclosed quote, or is far too long ({error})"
        ) from None


def _without_formula(cell: str) -> str:
    return match[1] if (match := _TEXT_FORMULA.fullmatch(cell)) else cell
