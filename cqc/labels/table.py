"""Rows from a CSV file, as spreadsheets really save it, or from Python's own mappings."""

import codecs
import csv
import io
import os
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, NamedTuple

from cqc.qr.charsets import checked_encoding

Rows = str | os.PathLike[str] | IO[bytes] | IO[str] | Iterable[Mapping[str, object]]

_DELIMITERS = ",;\t|"
_MARKS = {  # UTF-32's mark begins with UTF-16's, so it comes first.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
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


def table_of(rows: Rows, key: str, encoding: str | None) -> Table:
    """In a CSV file, the header is the row that names the column `key`."""
    source: Any = rows
    if isinstance(rows, str | os.PathLike):
        table = _parsed(_text_of(Path(rows).read_bytes(), encoding), key)
    elif hasattr(rows, "read"):
        table = _parsed(_text_of(source.read(), encoding), key)
    else:
        table = _of_mappings(source.to_dict("records") if hasattr(rows, "columns") else list(source))
    if not table.rows:
        raise ValueError("there are no rows to make labels of")
    return table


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
    text = content if isinstance(content, str) else _decoded(content, encoding)
    if "\0" in text:
        raise ValueError("the file is not text, or is UTF-16 without a mark; save it as CSV in UTF-8")
    return re.sub("\r\n?", "\n", text.lstrip("\ufeff").rstrip(_END_OF_FILE))


def _decoded(content: bytes, encoding: str | None) -> str:
    if content.startswith(_WORKBOOK_SIGNATURES):
        raise ValueError("the file is a spreadsheet's workbook; save its sheet as CSV first")
    marked = next((codec for mark, codec in _MARKS.items() if content.startswith(mark)), None)
    declared = marked or (encoding and checked_encoding(encoding))
    try:
        return content.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        if declared:
            raise ValueError(f"byte {error.start:,} of the file is not valid in {declared}") from None
    advice = "give its character set with csv_encoding= (--csv-encoding in the command)"
    try:
        text = content.decode("cp1252")
    except UnicodeDecodeError:
        raise ValueError(f"the file is neither UTF-8 nor Windows-1252: {advice}") from None
    # Nearly any bytes pass for Windows-1252, so show a word by which to judge the guess.
    word = next(word for word in re.split(r'[ \t\r\n,;|"]', text) if not word.isascii())
    warnings.warn(
        f"the file is not UTF-8, and was read as Windows-1252; if {word[:30]!r} looks wrong, {advice}",
        stacklevel=1,
    )
    return text


class _Header(NamedTuple):
    width: int
    """Its cells that are not blank."""
    delimiter: str
    rows_above: int
    cells: list[str]


def _parsed(text: str, key: str) -> Table:
    header = _find_header(text, key)
    # Spaces are data, unless the header shows that someone typed one after each delimiter.
    is_spaced = header.width > 1 and all(cell[:1] in ("", " ") for cell in header.cells[1:])
    # A file of one column needs no quotes around any delimiter but its own, which it never shows.
    delimiter = header.delimiter if len(header.cells) > 1 else "\0"
    records = _records(text, delimiter, header.rows_above, is_spaced)
    _, names = next(records)
    rows = []
    for number, cells in records:
        is_header_again = header.width > 1 and cells == names
        if all(map(is_blank, cells)) or is_header_again:
            continue
        if not all(map(is_blank, cells[len(names) :])):
            raise ValueError(
                f"row {number} has {len(cells)} cells, and the header has {len(names)}: "
                f"a cell that holds {delimiter!r} must be in quotes"
            )
        padded = cells + [""] * (len(names) - len(cells))
        rows.append(Row(number, list(map(_without_formula, padded))))
    return Table(names, rows)


def _find_header(text: str, key: str) -> _Header:
    """The first row that names `key` among other columns, or else the first that is `key` alone."""
    rows = [row for delimiter in _DELIMITERS for row in _first_rows(text, delimiter)]
    if matches := [row for row in rows if _plain(key) in (_plain(cell.strip(' "')) for cell in row.cells)]:
        return min(matches, key=lambda row: (row.width == 1, row.rows_above, -len(row.cells)))
    if not any(row.width for row in rows):
        raise ValueError("the file is empty")
    first = min(rows, key=lambda row: (-min(row.width, 2), row.rows_above, -row.width))
    raise ValueError(f"there is no column {key!r}; the columns are {Table(first.cells, []).names}")


def _first_rows(text: str, delimiter: str) -> Iterator[_Header]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter)
    try:
        for index, cells in zip(range(_ROWS_ABOVE_HEADER), reader, strict=False):
            yield _Header(sum(not is_blank(cell) for cell in cells), delimiter, index, cells)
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
