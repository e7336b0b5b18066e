"""Which of a file's rows a sweep may go on from."""

import warnings
from collections.abc import Callable, Collection
from dataclasses import replace

from cqc.sweep.planning.point import READER_REVISION, Point
from cqc.sweep.storing.rows import SOFTWARE, Record
from cqc.sweep.storing.table import Table

_SAME_TEXTBOOK_METHODS = ("cqc 0.1.0", "cqc 0.2.0", SOFTWARE)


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
