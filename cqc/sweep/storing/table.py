"""The rows of a sweep, their file, and which of them a sweep may go on from.

Others use the file too: a second sweep, a spreadsheet or a virus scanner.
"""

import errno
import os
import time
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

from cqc.files import write_atomically
from cqc.sweep.planning.point import PSNR, READER_REVISION, Point
from cqc.sweep.storing import cells
from cqc.sweep.storing.rows import SOFTWARE, Record, Row, is_result, parameter_columns, record_of, row_of

_MARKS = ("format_version", "classifier", "frames")
_MOST_FILE_BYTES = 200_000_000
_SAME_TEXTBOOK_METHODS = ("cqc 0.1.0", "cqc 0.2.0", SOFTWARE)
_PATIENCE_SECONDS, _PAUSE_SECONDS = 5, 0.1


class Table:
    def __init__(self) -> None:
        self.records: dict[Point, Record] = {}
        self.file: SharedFile | None = None
        self._parameters: dict[str, None] = {}
        self._lines: dict[Point, tuple[int, str]] = {}
        self._columns: list[str] = []
        # Rows that someone added, such as units and totals.
        self._above: list[Mapping[str, str]] = []
        self._below: list[Mapping[str, str]] = []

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
        if not is_result(row):
            aside = {cells.as_text(name).lower(): cells.as_text(cell) for name, cell in row.items()}
            (self._below if self.records else self._above).append(aside)
            warnings.warn(
                f"line {number} is not counted: it looks like totals, units or a note", stacklevel=1
            )
            return
        try:
            record = record_of(row)
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
        self.show_parameters(parameter_columns(row, record.point).values())
        # Two rows of one point saw the same frames, so the longer holds the shorter.
        if record.frames > self.records.setdefault(record.point, record).frames:
            self.records[record.point] = record

    def record_for(self, point: Point, channel_name: str, classifier_name: str) -> Record:
        """The stored one, or else a new one."""
        record = self.records.setdefault(point, Record(point, channel_name, classifier_name))
        record.classifier_name = classifier_name
        return record

    def put(self, record: Record) -> None:
        """In place of any stored one of the same point, whose notes it keeps."""
        if stored := self.records.get(record.point):
            record.notes = stored.notes | record.notes
        self.records[record.point] = record

    def warn_of_namesakes(self, labels: Mapping[str, str]) -> None:
        """`labels` are those of the classifiers that are about to run, by `Point.classifier`."""
        stored = {(record.point.classifier, record.classifier_name) for record in self.records.values()}
        for key, label in labels.items():
            if (key, label) not in stored and any(name == label for _, name in stored):
                message = f"the file has rows of a different classifier named {label}: they are kept apart"
                warnings.warn(message, stacklevel=3)

    def show_parameters(self, names: Iterable[str]) -> None:
        """Give these channel parameters a column."""
        self._parameters |= dict.fromkeys(name for name in names if name != PSNR)

    def rows(self, points: Iterable[Point]) -> list[Row]:
        with_ids = self._has_labels()
        return [row_of(self.records[point], self._parameters, with_ids) for point in points]

    def save(self) -> None:
        """Bring its file up to date, if it has one."""
        if self.file and (content := self.content()):
            self.file.write(content)

    def content(self) -> bytes:
        """This runs after every batch, so only the rows that grew are worked out again."""
        started = [record for record in self.records.values() if record.frames]
        # A later batch can come back before the first, and then nothing is counted yet.
        if not started:
            return b""
        with_ids = self._has_labels()
        if not self._columns:
            notes = (name for record in started for name in record.notes)
            self._columns = list(dict.fromkeys([*row_of(started[0], self._parameters, with_ids), *notes]))
        for record in started:
            if self._lines.get(record.point, (0, ""))[0] != record.frames:
                row = row_of(record, self._parameters, with_ids)
                self._lines[record.point] = record.frames, cells.line_of(map(row.get, self._columns))
        above, below = (
            [cells.line_of(aside.get(name.lower()) for name in self._columns) for aside in asides]
            for asides in (self._above, self._below)
        )
        results = (self._lines[record.point][1] for record in started)
        lines = [cells.line_of(self._columns), *above, *results, *below]
        return "".join(lines).encode(errors="replace")

    def _has_labels(self) -> bool:
        """Whether some classifier's label does not say what ran."""
        return any(record.classifier_name != record.point.classifier for record in self.records.values())


@contextmanager
def table_at(output: str | os.PathLike[str] | None, keep_rows: bool = True) -> Iterator[Table]:
    """The file's rows, which no other sweep may change meanwhile."""
    if output is None:
        yield Table()
    elif (path := Path(output)).is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), os.fspath(output))
    elif path.exists() and not path.is_file():
        # A pipe or a device cannot be read back or brought up to date, so it gets the finished rows.
        yield (table := Table())
        write_atomically(path, table.content())
    else:
        with locked(path), closing(SharedFile(path)) as file:
            table = Table.load(path) if keep_rows and path.is_file() and path.stat().st_size else Table()
            table.file = file
            yield table


def unmixed(table: Table, points: Collection[Point], is_finished: Callable[[Record], bool]) -> list[Point]:
    """The points to count or to return, all by one revision of the reader.

    That is another revision only if it has finished the whole sweep. Otherwise its rows stay as they are,
    and this revision counts their points from the first frame.
    """
    revised = [point for point in points if point.reader_revision]
    missing = [point for point in revised if point not in table.records]
    others = {point.reader_revision for point in table.records} - {None, READER_REVISION}
    for revision in sorted(filter(None, others), reverse=True):
        theirs = [table.records.get(replace(point, reader_revision=revision)) for point in missing]
        if not any(theirs):
            continue
        counted = f"the file has rows that revision {revision} of the reader counted, and this is revision"
        if missing == revised and all(record and is_finished(record) for record in theirs):
            advice = "they are finished, and given as they are; use another file to count them again"
            warnings.warn(f"{counted} {READER_REVISION}: {advice}", stacklevel=3)
            return [replace(point, reader_revision=revision) for point in points]
        advice = "they are kept, and their points start again in new rows"
        warnings.warn(f"{counted} {READER_REVISION}: {advice}", stacklevel=3)
        break
    return list(points)


def adopt(record: Record) -> None:
    """Nothing is known of how a later release counts."""
    if record.software not in _SAME_TEXTBOOK_METHODS:
        raise ValueError(
            f"the file was begun by {record.software}, whose counts may differ from those of {SOFTWARE}: "
            "use another file"
        )
    record.software = SOFTWARE


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """One writer at a time. The system holds the lock, so it ends with a process that is killed.

    The lock is on a hidden file beside the CSV, since each save puts a new file in the CSV's place.
    """
    from filelock import FileLock, Timeout

    real = path.resolve()
    if not real.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), os.fspath(path))
    # Where no one can save, finished rows can still be read.
    if not os.access(real.parent, os.W_OK):
        yield
        return
    marker = real.with_name(f".{real.name}.lock")
    lock = FileLock(marker, timeout=0)
    try:
        lock.acquire()
        # The last holder may have removed the file between our opening it and locking it.
        while not marker.exists():
            lock.release()
            lock.acquire()
    except Timeout:
        cause = "another sweep is writing to it: wait for that one, or use another file"
        raise BlockingIOError(errno.EAGAIN, cause, os.fspath(path)) from None
    try:
        yield
    finally:
        # Windows refuses this, and there the release removes it.
        with suppress(OSError):
            marker.unlink()
        lock.release()


class SharedFile:
    """Windows cannot replace a file that another program has open, so what is written may have to wait."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._waiting: bytes | None = None
        self._held_since: float | None = None
        self._has_warned = False

    def write(self, content: bytes) -> None:
        if self._try(content):
            return
        self._held_since = self._held_since or time.monotonic()
        # A virus scanner lets go at once, and is not worth a word.
        if not self._has_warned and time.monotonic() - self._held_since >= _PATIENCE_SECONDS:
            self._has_warned = True
            warnings.warn(
                f"another program holds {self._path}: close it there, to let it be saved", stacklevel=1
            )

    def close(self) -> None:
        """What still cannot be written goes to a new file beside it."""
        end = time.monotonic() + _PATIENCE_SECONDS
        while self._waiting is not None and not self._try(self._waiting):
            if time.monotonic() >= end:
                names = (self._path.with_stem(f"{self._path.stem}-{number}") for number in count(2))
                write_atomically(spare := next(name for name in names if not name.exists()), self._waiting)
                cause = f"another program holds it, so all its rows, old and new, were saved as {spare}"
                raise PermissionError(errno.EACCES, cause, os.fspath(self._path))
            time.sleep(_PAUSE_SECONDS)

    def _try(self, content: bytes) -> bool:
        try:
            write_atomically(self._path, content)
        except PermissionError:
            may_be_held = self._path.is_file() and os.access(self._path.resolve().parent, os.W_OK)
            if not may_be_held:
                raise
            self._waiting = content
            return False
        self._waiting = self._held_since = None
        return True
