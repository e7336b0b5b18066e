"""The rows of a sweep, and their file."""

import os
from collections.abc import Iterable
from pathlib import Path

from cqc.files import write_atomically
from cqc.sweep.planning.point import PSNR, Point
from cqc.sweep.storing import cells
from cqc.sweep.storing.rows import Record, Row, row_of
from cqc.sweep.storing.stored import is_parameter, record_of

_MARKS = ("format_version", "classifier", "frames")
_MOST_FILE_BYTES = 200_000_000


class Table:
    def __init__(self) -> None:
        self.records: dict[Point, Record] = {}
        self._parameters: dict[str, None] = {}
        self._lines: dict[Point, tuple[int, str]] = {}
        self._columns: list[str] = []

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Table":
        with Path(path).open("rb") as file:
            content = file.read(_MOST_FILE_BYTES + 1)
        table = cls()
        try:
            if len(content) > _MOST_FILE_BYTES:
                raise ValueError(
                    f"it is too large for a sweep's CSV: the limit is {_MOST_FILE_BYTES:,} bytes"
                )
            for number, row in cells.records_in(content, _MARKS):
                table._add(number, row)
        except ValueError as error:
            raise ValueError(f"{os.fspath(path)}: {error}") from None
        return table

    def _add(self, number: int, row: dict[str, str]) -> None:
        # Files that were joined end to end repeat their header.
        if all(name == cell.lstrip("\ufeff") for name, cell in row.items()):
            return
        try:
            record = record_of(row)
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
        self.show_parameters(column.lower() for column in row if is_parameter(column))
        # Two rows of one point saw the same frames, so the longer holds the shorter.
        if record.frames > self.records.setdefault(record.point, record).frames:
            self.records[record.point] = record

    def show_parameters(self, names: Iterable[str]) -> None:
        """Give these channel parameters a column."""
        self._parameters |= dict.fromkeys(name for name in names if name != PSNR)

    def rows(self, points: Iterable[Point]) -> list[Row]:
        return [row_of(self.records[point], self._parameters) for point in points]

    def save(self, path: str | os.PathLike[str]) -> None:
        """This runs after every batch, so only the rows that grew are worked out again."""
        started = [record for record in self.records.values() if record.frames]
        if not self._columns and started:
            notes = (name for record in started for name in record.notes)
            self._columns = list(dict.fromkeys([*row_of(started[0], self._parameters), *notes]))
        for record in started:
            if self._lines.get(record.point, (0, ""))[0] != record.frames:
                row = row_of(record, self._parameters)
                self._lines[record.point] = record.frames, cells.line_of(map(row.get, self._columns))
        lines = [cells.line_of(self._columns), *(self._lines[record.point][1] for record in started)]
        write_atomically(path, "".join(lines).encode(errors="replace"))
