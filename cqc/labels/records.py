"""What each label is to hold. Every row is checked before anything is drawn."""

import base64
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from numbers import Integral
from typing import Protocol, TypeVar

from cqc.labels.table import Row, Table, is_blank
from cqc.labels.templates import columns_in, filled
from cqc.streams.names import safe_name

_MOST_FAULTS_TOLD = 5
_LINK = re.compile(r"[a-z][a-z0-9+.-]*:\S.*|[^\s./]+(\.(?!csv$)[^\s./]+)+(/\S*)?", re.IGNORECASE | re.DOTALL)
"""With its scheme, or a host, but not the name of a table."""
_ROUNDED_NUMBER = re.compile(r"\d([.,]\d+)?E\+\d\d")
"""What a spreadsheet makes of a number of twelve digits or more."""


class Numbered(Protocol):
    @property
    def number(self) -> int: ...


Item = TypeVar("Item", bound=Numbered)
Result = TypeVar("Result")


def for_each_row(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """The results, or one error that names the rows for which `work` raised a ValueError."""
    results, faults = [], []
    for item in items:
        try:
            results.append(work(item))
        except ValueError as error:
            faults.append((item.number, str(error).rstrip(".")))
    if not faults:
        return results
    (first, cause), others = faults[0], [str(number) for number, _ in faults[1:]]
    message = f"row {first}: {cause}"
    if others:
        listed = ", ".join(others[:_MOST_FAULTS_TOLD]) + ("..." if len(others) > _MOST_FAULTS_TOLD else "")
        message += (
            f". Row {listed} fails too" if len(others) == 1 else f". {len(others):,} more fail: {listed}"
        )
    raise ValueError(message)


@dataclass(frozen=True)
class Record:
    number: int
    """Of its row."""
    data: str | bytes
    phone: str | None
    caption: Sequence[str]
    """Its lines, before any wrapping."""
    name: str | None


def records_of(
    table: Table, data: str, captions: Sequence[str], phone: str | None, name: str | None, is_base64: bool
) -> list[Record]:
    """The arguments are names of columns or templates, but `phone` may be a link."""
    is_one_link = phone is not None and not table.has(phone) and not columns_in(phone)
    if is_one_link and not _LINK.fullmatch(phone or ""):
        raise ValueError(
            f"phone must be a link (https://...) or a column, not {phone!r}; the columns are {table.names}"
        )
    settings = [each for each in (data, *captions, name, None if is_one_link else phone) if each is not None]
    columns = ([each] if table.has(each) else columns_in(each) or [each] for each in settings)
    places = {column: table.column(column) for column in chain.from_iterable(columns)}

    def value(row: Row, is_needed: bool, column: str) -> str:
        cell = row.cells[places[column]]
        if isinstance(cell, ValueError):
            raise cell
        if is_blank(cell) and is_needed:
            raise ValueError(f"the column {column!r} is empty")
        if not is_blank(cell) and not isinstance(cell, str | Integral):
            raise ValueError(f"the column {column!r} must hold text, not {cell!r}")
        return "" if is_blank(cell) else str(cell)

    def text(row: Row, setting: str, is_needed: bool = True, is_link: bool = False) -> str:
        value_of = partial(value, row, is_needed)
        return value_of(setting) if setting in places else filled(setting, value_of, is_link)

    def record(row: Row) -> Record:
        cell = row.cells[places[data]] if data in places else None
        payload = cell if isinstance(cell, bytes) else text(row, data)
        return Record(
            row.number,
            _from_base64(payload) if is_base64 else payload,
            None if phone is None else text(row, phone, is_link=True).strip(),
            [line for column in captions for line in _lines(text(row, column, is_needed=False))],
            None if name is None else text(row, name),
        )

    records = for_each_row(record, table.rows)
    _warn_of_rounded_numbers(records)
    return records


def _from_base64(text: str | bytes) -> bytes:
    """In either alphabet, with or without its padding."""
    try:
        letters = b"".join((text.encode("ascii") if isinstance(text, str) else text).split()).rstrip(b"=")
        return base64.b64decode(letters + b"=" * (-len(letters) % 4), altchars=b"-_", validate=True)
    except ValueError:
        raise ValueError(f"the data is not base64: {text[:40]!r}") from None


def _lines(text: str) -> list[str]:
    composed = unicodedata.normalize("NFC", text)
    return [line.strip() for line in composed.replace("\t", " ").splitlines() if line.strip()]


def _warn_of_rounded_numbers(records: Sequence[Record]) -> None:
    for record in records:
        if isinstance(record.data, str) and _ROUNDED_NUMBER.fullmatch(record.data):
            message = f"row {record.number} holds {record.data}, which looks like a number that was rounded"
            warnings.warn(f"{message}: format the column as text in the spreadsheet", stacklevel=1)
            return


def file_names(records: Sequence[Record], format: str) -> list[str]:
    """Plain names, which differ even where case is ignored. Records without a name are numbered."""
    digits, rows_by_name = len(str(len(records))), dict[str, int]()

    def file_name(record: Record) -> str:
        stem = f"{len(rows_by_name) + 1:0{digits}}" if record.name is None else record.name.strip()
        flat = re.sub(r"[/\\]|^[. -]", "_", unicodedata.normalize("NFC", stem))
        name = safe_name(flat if flat.lower().endswith(f".{format}") else f"{flat}.{format}")
        if (first := rows_by_name.setdefault(name.casefold(), record.number)) != record.number:
            raise ValueError(f"its file would be named {name!r}, like that of row {first}")
        return name

    return for_each_row(file_name, records)
