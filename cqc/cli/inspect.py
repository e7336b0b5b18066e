"""`cqc inspect`: show what the decoder saw."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from textwrap import indent
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

import cqc
from cqc.cli import status, stdio
from cqc.cli.own_code import classifier_from
from cqc.cli.stdio import escaped, output_option
from cqc.figures import figure_bytes, figure_format

if TYPE_CHECKING:
    from cqc.arrays import Pixels

_REPORT_DPI = 110


def inspect(
    images: Annotated[
        list[str], typer.Argument(metavar="IMAGE", help="Images or PDFs; - is standard input.")
    ],
    output: Annotated[
        str | None,
        output_option(
            "Draw a report in a .png, .svg or .pdf file. A PDF takes several images, one a page.", "FILE"
        ),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one JSON object a line for each image.")
    ] = False,
    classifier: Annotated[str, typer.Option(help="As for decode.")] = "adaptive",
    reader: Annotated[str, typer.Option(help="As for decode.")] = "native",
    binariser: Annotated[str | None, typer.Option(help="As for decode.")] = None,
    sharpen: Annotated[int | None, typer.Option(help="As for decode.")] = None,
) -> None:
    """Show how close a code is to failing, or why it did.

    The report has the grid on the photo, the colour clusters, the three layers, and each block's spare
    correction capacity.
    """
    from cqc.cli.listing import say_json, warn_if_unvouched
    from cqc.reading.options import options_for

    format = _report_format(output, images)
    settings: dict[str, Any] = {"reader": reader, "binariser": binariser, "sharpen": sharpen}
    settings["classifier"] = classifier_from(classifier)
    options_for(**settings)  # Refuse a bad value once, not for each file.
    and_reader = " and soft decoding" if reader == "native" else f" and the reader {reader}"
    worst, figures = status.SUCCESS, []
    for name in images:
        if not as_json and (note := _sweep_note(name)):
            stdio.say(escaped(f"{name}: {note}" if len(images) > 1 else note, keep="\n"))
            stdio.say(f"Read afresh, with the classifier {escaped(classifier)}{and_reader}:")
        try:
            with stdio.decoders_silenced():
                pixels, inspection = _closest(name, settings)
        except (cqc.NotFoundError, cqc.ImageError) as error:
            if as_json:
                say_json(name, error)
            worst = max(worst, status.report(error, name))
            continue
        if output is not None:
            from cqc.reading.inspect.report import report_figure

            figures.append(
                report_figure(pixels, inspection, heading=escaped(name) if len(images) > 1 else "")
            )
        stdio.say(_described(name, inspection, as_json, len(images) > 1))
        warn_if_unvouched(name, inspection.reading)
    if output is not None and figures:
        stdio.write(output, figure_bytes(figures, format, _REPORT_DPI))
    raise typer.Exit(worst)


def _report_format(output: str | None, images: list[str]) -> str:
    if output is None:
        return ""
    stdio.refuse_overwriting(output, images)
    if (format := figure_format(output)) != "pdf" and len(images) > 1:
        raise ValueError(f"{output} can hold only one report: for several images, write a .pdf")
    return format


def _sweep_note(name: str) -> str:
    """Why a sweep failed to read this capture, if `--failures` saved it."""
    from PIL.PngImagePlugin import PngImageFile

    from cqc.writing.formats import SWEEP_NOTE

    # A pipe can be read only once. A file that is no PNG raises SyntaxError.
    with suppress(OSError, SyntaxError, ValueError):
        if Path(name).is_file():
            with PngImageFile(name) as image:
                return str(image.info.get(SWEEP_NOTE, ""))
    return ""


def _described(name: str, inspection: "cqc.Inspection", as_json: bool, is_one_of_several: bool) -> str:
    """The JSON is what `cqc decode --json` would print of this symbol, and the measurements."""
    from cqc.qr.layout import version_of
    from cqc.reading.inspect.inspection import pitch, summary
    from cqc.web.records import failure_record, reading_record

    if not as_json:
        text = summary(inspection)
        return f"{escaped(name)}\n{indent(text, '  ')}" if is_one_of_several else text
    reading, error = inspection.reading, inspection.error
    outcome = reading_record(reading) if reading else failure_record(cast(Exception, error), str(error))
    measurements = {
        "read": reading is not None,
        "page": inspection.page,
        "version": version_of(len(inspection.modules)),
        "module_px": round(pitch(inspection), 2),
        "spare_capacity": inspection.spare_capacity,
    }
    return json.dumps({"file": name, **outcome, **measurements})


def _closest(name: str, settings: dict[str, Any]) -> tuple["Pixels", "cqc.Inspection"]:
    """Page by page, since the report needs the page itself and a pipe can be read only once."""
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
