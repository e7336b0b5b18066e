"""`cqc capacity`: how much a colour code holds."""

from typing import Annotated, Any

import typer

import cqc
from cqc.cli.stdio import say


def capacity(
    version: Annotated[int | None, typer.Option(help="1 to 40; by default all.")] = None,
    error: Annotated[
        str | None, typer.Option(metavar="LEVEL", help="L, M, Q or H, or three such as LHL; by default all.")
    ] = None,
    mode: Annotated[str, typer.Option(help="byte, alphanumeric or numeric.")] = "byte",
) -> None:
    """Show how much a colour code holds.

    With both --version and --error, it prints the number alone.
    """
    from cqc.qr.blocks import LEVELS, VERSIONS
    from cqc.qr.layout import size_of

    unit: Any = mode  # the library checks it
    if version is not None and error is not None:
        say(str(cqc.capacity(version, error, unit)))
        return
    levels = LEVELS if error is None else [error.upper()]
    rows: list[list[object]] = [["version", "modules", *levels]]
    for each in VERSIONS if version is None else [version]:
        rows.append([each, size_of(each), *(cqc.capacity(each, level, unit) for level in levels)])
    say("\n".join(" ".join(f"{cell:>7}" for cell in row) for row in rows))
