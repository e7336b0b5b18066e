"""CSV text as we write it, and as spreadsheets save it again."""

import csv
import io
import re
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from decimal import Decimal

from cqc.sweep.planning.plan import SWITCHES

_FORMULA_STARTS = ("=", "+", "-", "@", "'")
_GROUPED = re.compile(r"\d{1,3}([,. '’\u00a0\u202f])\d{3}(\1\d{3})*")
_DELIMITERS = ",;\t|"
_LONGEST_COUNT = 30


def line_of(values: Iterable[object]) -> str:
    text = io.StringIO()
    # The writer quotes a cell that holds either character of its line ending.
    csv.writer(text, lineterminator="\r\n").writerow(map(_cell, values))
    return text.getvalue()[:-2] + "\n"


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return " ".join(map(_cell, value))
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(_FORMULA_STARTS) else value
    return "" if value is None else f"{value:.8g}" if isinstance(value, float) else str(value)


def records_in(content: bytes, marks: Collection[str]) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's line number and cells. The header is the first row that holds all of `marks`."""
    from bs4 import UnicodeDammit

    decoded = UnicodeDammit(content, user_encodings=["utf-8", "cp1252"])
    text = decoded.unicode_markup or ""
    for delimiter in _DELIMITERS:
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        rows = ([cell.strip() for cell in row] for row in reader)
        try:
            header = next((row for row in rows if set(marks) <= {cell.lower() for cell in row}), None)
        except csv.Error:
            continue
        if header:
            break
    else:
        raise ValueError(f"it is not a sweep's CSV: no row names the columns {', '.join(marks)}")
    if not (decoded.original_encoding or "").startswith("utf"):
        # Only labels and notes hold more than ASCII, so a wrong guess cannot change a result.
        warnings.warn("the CSV is not UTF-8, so its labels were read as Windows-1252", stacklevel=1)
    try:
        for row in rows:
            if any(row):
                yield reader.line_num, dict(zip(header, row, strict=False))
    except csv.Error as error:
        raise ValueError(f"line {reader.line_num}: {error}") from None


def as_text(cell: str) -> str:
    return cell.removeprefix("'")


def as_switch(cell: str) -> bool:
    if cell.lower() not in SWITCHES:
        raise ValueError("yes or no")
    return SWITCHES[cell.lower()]


def as_count(cell: str) -> int:
    digits = re.sub(r"\D", "", cell) if _GROUPED.fullmatch(cell) else cell.replace(",", ".")
    with suppress(ArithmeticError):
        number = Decimal(digits)
        is_in_range = number.is_finite() and number >= 0 and number.adjusted() < _LONGEST_COUNT
        if is_in_range and number == number.to_integral_value():
            return int(number)
    raise ValueError("a whole number")


def as_number(cell: str) -> float:
    """None of our fractions reaches a thousand, so a comma is a decimal mark."""
    try:
        return float(cell.replace(",", ".").replace("−", "-") or "nan")
    except ValueError:
        raise ValueError("a number") from None
