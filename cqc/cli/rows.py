"""What `cqc sweep` and `cqc measure` share: their lists, their CSV and their summary."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

from cqc.cli.own_code import classifier_from
from cqc.cli.stdio import escaped, is_standard_output, say, write

CLASSIFIER_HELP = (
    "adaptive, none, threshold, euclidean, mahalanobis, kmeans, pilots, qda, svm, gmm, "
    "or your own as module:name"
)
READER_HELP = "errors-only, native (soft decoding too), zxing, zbar or none."


def several(help: str, default: str | None = None) -> Any:
    """An option that takes a list with commas, or is repeated."""
    return typer.Option(help=f"{help} Default: {default}." if default else help, metavar="LIST")


def classifiers_from(lists: Iterable[str]) -> list[Any]:
    """`module:name` goes by that name, unless it is a dict, which brings names of its own."""
    found = {text: classifier_from(text) for each in lists for text in map(str.strip, each.split(","))}
    return [
        choice if isinstance(choice, Mapping | list | tuple) else {text.rpartition(":")[2]: choice}
        for text, choice in found.items()
    ]


@contextmanager
def file_for(output: Path) -> Iterator[Path]:
    """Standard output cannot be brought up to date, so it gets the finished file."""
    if not is_standard_output(str(output)):
        yield output
        return
    from tempfile import TemporaryDirectory

    with TemporaryDirectory() as folder:
        yield (path := Path(folder, "sweep.csv"))
        write(str(output), path.read_bytes())


def summarise(rows: list[dict[str, Any]], shown: Iterable[str]) -> None:
    """The settings in which the rows differ, and then the `shown` columns."""
    from cqc.sweep.plotting.curves import differing_settings

    columns = list(dict.fromkeys([*differing_settings(rows), *shown]))
    table = [columns, *([_cell(row[name]) for name in columns] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for line in table:
        say("  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True)))


def _cell(value: object) -> str:
    return "" if value is None else f"{value:.4g}" if isinstance(value, float) else escaped(str(value))
