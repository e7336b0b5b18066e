"""What the rows of a test sheet say about a printer and a camera."""

from cqc.sweep.planning.point import PHOTOS, grouped
from cqc.sweep.plotting.rows import Rows, number_in, rows_from
from cqc.sweep.storing.rows import Row

MODULE_MM = f"{PHOTOS}.module_mm"
RELIABLE = 0.9


def smallest_module(rows: Rows) -> float | None:
    """The smallest module, in mm, that this printer and camera can read; None if even the largest failed.

    At least 90% of the codes of that size were read, and of each larger size. If the rows compare
    several classifiers or readers, the answer is that of the best.

    Args:
        rows: what `measure` made of photos of the test sheet.
    """
    sheet = [row for row in rows_from(rows) if number_in(row, MODULE_MM) and row.get("reads") is not None]
    if not sheet:
        raise ValueError("the rows hold no read rates of the test sheet")
    methods = grouped(sheet, lambda row: (row["classifier"], row["reader"]))
    return min(filter(None, map(_smallest, methods)), default=None)


def _smallest(rows: list[Row]) -> float | None:
    smallest = None
    for size in grouped(sorted(rows, key=lambda row: -row[MODULE_MM]), lambda row: row[MODULE_MM]):
        if sum(row["reads"] for row in size) < RELIABLE * sum(row["frames"] for row in size):
            break
        smallest = float(size[0][MODULE_MM])
    return smallest
