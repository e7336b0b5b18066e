"""`cqc inspect`: show what the decoder saw."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import cqc
from cqc.cli import status, stdio

if TYPE_CHECKING:
    from cqc.arrays import Pixels

_FORMATS = ("png", "svg", "pdf")


def inspect(
    image: Annotated[str, typer.Argument(metavar="IMAGE", help="An image or a PDF; - is standard input.")],
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="FILE", help="Draw a report in a .png, .svg or .pdf file."),
    ] = None,
    classifier: Annotated[str, typer.Option(help="As for decode.")] = "adaptive",
    reader: Annotated[str, typer.Option(help="As for decode.")] = "native",
    binariser: Annotated[str | None, typer.Option(help="As for decode.")] = None,
    sharpen: Annotated[int | None, typer.Option(help="As for decode.")] = None,
) -> None:
    """Show how close a code is to failing, or why it did.

    The report has the grid on the photo, the colour clusters, the three layers, and each block's spare
    correction capacity.
    """
    from cqc.cli.summary import summary

    format = Path(output or "").suffix[1:].lower()
    if output is not None:
        if format not in _FORMATS:
            raise ValueError(f"'{output}' must end in one of .{', .'.join(_FORMATS)}")
        stdio.refuse_overwriting(output, [image])
    settings = {"classifier": classifier, "reader": reader, "binariser": binariser, "sharpen": sharpen}
    try:
        with stdio.decoders_silenced():
            pixels, inspection = _closest(image, settings)
    except cqc.NotFoundError as error:
        raise typer.Exit(status.report(error, image)) from None
    if output is not None:
        from cqc.cli.report import report

        stdio.write(output, report(pixels, inspection, format))
    stdio.say(summary(inspection))


def _closest(name: str, settings: dict[str, Any]) -> tuple["Pixels", "cqc.Inspection"]:
    """Page by page, since the report needs the page itself and a pipe can be read only once."""
    from dataclasses import replace

    from cqc.images.load import load_pages

    best = None
    for page, pixels in enumerate(load_pages(stdio.image_source(name))):
        with suppress(cqc.NotFoundError):
            inspection = replace(cqc.inspect(pixels, **settings), page=page)
            if inspection.reading:
                return pixels, inspection
            if best is None or _blocks_read(inspection) > _blocks_read(best[1]):
                best = pixels, inspection
    if best is None:
        raise cqc.NotFoundError("no colour or QR code was found")
    return best


def _blocks_read(inspection: "cqc.Inspection") -> int:
    return sum(share is not None for layer in inspection.spare_capacity for share in layer)
