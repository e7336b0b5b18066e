"""What each label is to hold. Every row is checked before anything is drawn."""

import base64
import re
import unicodedata
import warnings
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral
from typing import NamedTuple, TypeVar
from urllib.parse import quote

from cqc.labels.table import Table, Wanted, is_blank, listed
from cqc.streams.received import safe_name

_MOST_FAULTS_TOLD = 5
_FIELD = re.compile(r"\{\{|}}|\{([^{}]+)}|[{}]")
"""In a template: a doubled brace, a column's name in braces, or a stray brace."""
_LINK = re.compile(r"[a-z][a-z0-9+.-]*:\S.*|[^\s./]+(\.(?!csv$)[^\s./]+)+(/\S*)?", re.IGNORECASE | re.DOTALL)
"""With its scheme, or a host, but not the name of a table."""
_ROUNDED_NUMBER = re.compile(r"\d([.,]\d+)?E\+\d\d")
"""What a spreadsheet makes of a number of twelve digits or more."""

Item = TypeVar("Item")
Result = TypeVar("Result")


def for_each_row(work: Callable[[Item], Result], rows: Mapping[int, Item]) -> dict[int, Result]:
    """The results by row number, or one error that names the rows for which `work` raised a ValueError."""
    results, faults = {}, {}
    for number, item in rows.items():
        try:
            results[number] = work(item)
        except ValueError as error:
            faults[number] = str(error).rstrip(".")
    if not faults:
        return results
    first, *others = faults
    numbers = ", ".join(map(str, others[:_MOST_FAULTS_TOLD])) + "..." * (len(others) > _MOST_FAULTS_TOLD)
    more = f". Row {numbers} fails too" if len(others) == 1 else f". {len(others):,} more fail: {numbers}"
    raise ValueError(f"row {first}: {faults[first]}{more if others else ''}")


class Record(NamedTuple):
    data: str | bytes
    phone: str | None
    caption: Sequence[str]
    """Its lines, before any wrapping."""
    name: str | None


class Fields(NamedTuple):
    """Each is a column's name, or a template such as "{Site}/{Tag}". `phone` may also be one link for all."""

    data: str
    captions: Sequence[str] = ()
    phone: str | None = None
    name: str | None = None

    @property
    def wanted(self) -> Wanted:
        others = filter(None, [*self.captions, self.phone, self.name])
        names = [name for each in others for name in [each, *_columns_in(each)]]
        return Wanted([self.data, *_columns_in(self.data)], names)


def records_of(table: Table, fields: Fields, is_base64: bool = False) -> dict[int, Record]:
    data, captions, phone, name = fields
    is_one_link = phone is not None and not table.has(phone) and not _columns_in(phone)
    if is_one_link and not _LINK.fullmatch(phone or ""):
        cause = f"phone must be a link (https://...) or a column, not {phone!r}"
        raise ValueError(f"{cause}; the columns are {listed(table.header)}")
    settings = [each for each in (data, *captions, name, None if is_one_link else phone) if each is not None]
    columns = ([each] if table.has(each) else _columns_in(each) or [each] for each in settings)
    places = {column: table.column(column) for each in columns for column in each}

    def text(row: Sequence[object], setting: str, is_needed: bool = True, is_link: bool = False) -> str:
        if setting not in places:
            return _filled(setting, lambda column: text(row, column, is_needed), is_link)
        if isinstance(cell := row[places[setting]], ValueError):
            raise cell
        if is_blank(cell) and is_needed:
            raise ValueError(f"the column {setting!r} is empty")
        if not is_blank(cell) and not isinstance(cell, str | Integral):
            raise ValueError(f"the column {setting!r} must hold text, not {cell!r}")
        return "" if is_blank(cell) else str(cell)

    def record(row: Sequence[object]) -> Record:
        cell = row[places[data]] if data in places else None
        payload = cell if isinstance(cell, bytes) else text(row, data)
        caption = "\n".join(text(row, each, is_needed=False) for each in captions).replace("\t", " ")
        return Record(
            _from_base64(payload) if is_base64 else payload,
            None if phone is None else text(row, phone, is_link=True).strip(),
            [line.strip() for line in unicodedata.normalize("NFC", caption).splitlines() if line.strip()],
            None if name is None else text(row, name),
        )

    records = for_each_row(record, table.rows)
    for number, each in records.items():
        if isinstance(each.data, str) and _ROUNDED_NUMBER.fullmatch(each.data):
            message = f"row {number} holds {each.data}, which looks like a number that was rounded"
            warnings.warn(f"{message}: format the column as text in the spreadsheet", stacklevel=1)
            break
    return records


def _columns_in(template: str) -> list[str]:
    return list(filter(None, _FIELD.findall(template)))


def _filled(template: str, value_of: Callable[[str], str], is_link: bool) -> str:
    """In a link, values are escaped, except one that starts it."""
    is_link = is_link or template.lower().startswith(("http://", "https://"))
    unescaped = "@+" if template.startswith(("mailto:", "tel:")) else ""

    def replacement(match: re.Match[str]) -> str:
        if match[1]:
            return quote(value_of(match[1]), unescaped) if is_link and match.start() else value_of(match[1])
        if len(match[0]) == 1:
            raise ValueError(f"{template!r} has a stray {match[0]!r}; write it twice to print it")
        return match[0][0]

    return _FIELD.sub(replacement, template)


def _from_base64(text: str | bytes) -> bytes:
    """In either alphabet, with or without its padding."""
    try:
        letters = b"".join((text.encode("ascii") if isinstance(text, str) else text).split()).rstrip(b"=")
        return base64.b64decode(letters + b"=" * (-len(letters) % 4), altchars=b"-_", validate=True)
    except ValueError:
        raise ValueError(f"the data is not base64: {text[:40]!r}") from None


def file_names(records: Mapping[int, Record], format: str) -> list[str]:
    """Plain names, which differ even where case is ignored. Records without a name are numbered."""
    digits, rows_by_name = len(str(len(records))), dict[str, int]()

    def file_name(number: int) -> str:
        stem = (records[number].name or f"{len(rows_by_name) + 1:0{digits}}").strip()
        flat = re.sub(r"[/\\]|^[. -]", "_", unicodedata.normalize("NFC", stem))
        name = safe_name(flat if flat.lower().endswith(f".{format}") else f"{flat}.{format}")
        if (first := rows_by_name.setdefault(name.casefold(), number)) != number:
            raise ValueError(f"its file would be named {name!r}, like that of row {first}")
        return name

    return list(for_each_row(file_name, {number: number for number in records}).values())
