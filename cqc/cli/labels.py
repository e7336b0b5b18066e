"""`cqc labels`: a label for each row of a spreadsheet."""

import io
import re
from typing import Annotated, Any

import typer
from typer import Option

import cqc
from cqc.cli import stdio
from cqc.cli.encode import colours_from
from cqc.cli.progress import progress_bar
from cqc.cli.stdio import output_option

_PAIRS = ("label_mm", "margin_mm", "gap_mm", "offset_mm", "grid")
_LENGTHS = "millimetres, such as 40 or 63.5x38.1"


def _in(panel: str) -> Any:
    return lambda help, *names, **more: Option(*names, help=help, rich_help_panel=panel, **more)


_code, _pdf, _folder = _in("Codes"), _in("PDF"), _in("Folder of pictures")


def labels(
    context: typer.Context,
    rows: Annotated[str, typer.Argument(metavar="TABLE", help="A CSV or .xlsx file; - is standard input.")],
    data: Annotated[
        str,
        Option(metavar="COLUMN", help="What the codes hold: a column, or a template such as {Site}/{Tag}."),
    ],
    output: Annotated[str, output_option("A .pdf file or a folder; - is standard output.", "PATH")],
    base64: Annotated[bool, Option("--base64", help="The data is base64: encode its bytes.")] = False,
    sheet: Annotated[str | None, Option(help="The workbook's sheet; by default the first.")] = None,
    csv_encoding: Annotated[str | None, Option(help="The table's character set, such as cp1251.")] = None,
    phone: Annotated[str | None, _code("For a phone's own reader: a link, a column or a template.")] = None,
    version: Annotated[int | None, _code("1 to 40; by default the smallest that fits every row.")] = None,
    error: Annotated[str | None, _code("Correction: L, M (the default), Q, H, or three such as LHL.")] = None,
    seal: Annotated[
        bool | None, _code("Seal every code, or none; by default those with room.", "--seal/--no-seal")
    ] = None,
    colours: Annotated[str | None, _code("As in cqc encode.")] = None,
    plain: Annotated[bool, _code("Black-and-white QR codes, as for a thermal printer.", "--plain")] = False,
    module_mm: Annotated[float | None, _code("A module's width; by default the largest that fits.")] = None,
    caption: Annotated[
        list[str] | None, _pdf("A column or template to print. Repeat it for more lines.", metavar="COLUMN")
    ] = None,
    paper: Annotated[str | None, _pdf("a4 (the default), letter, or roll for one label a page.")] = None,
    label_mm: Annotated[str | None, _pdf("Width and height, such as 63.5x38.1; 45x45 by default.")] = None,
    margin_mm: Annotated[str | None, _pdf("Left and top, such as 7x15; by default centred.")] = None,
    gap_mm: Annotated[str | None, _pdf("Between columns and between rows, such as 2.5x0.")] = None,
    grid: Annotated[str | None, _pdf("Columns and rows, such as 3x8; by default as many as fit.")] = None,
    offset_mm: Annotated[str | None, _pdf("Move all the labels right and down, such as 1x-0.5.")] = None,
    start: Annotated[int | None, _pdf("The first free label of a part-used sheet, from 1.")] = None,
    font: Annotated[
        list[str] | None, _pdf("A .ttf, .otf or .ttc file. Repeat it for more scripts.", metavar="FILE")
    ] = None,
    font_pt: Annotated[float | None, _pdf("The captions' size in points; 8 by default.")] = None,
    cmyk: Annotated[bool, _pdf("Give the colours as inks, for a press.", "--cmyk")] = False,
    format: Annotated[str | None, _folder("png or svg.")] = None,
    name: Annotated[str | None, _folder("Each file's name; by default a number.", metavar="COLUMN")] = None,
    scale: Annotated[int | None, _folder("Pixels a module; 8 by default.")] = None,
) -> None:
    """Make a label of each row of a spreadsheet: sheets, a roll, or a folder of pictures."""
    # Only what was given is passed on, so the defaults are the library's.
    given = {key: value for key, value in context.params.items() if value is not None}
    del given["rows"], given["output"]
    given |= {key: _numbers(given[key], key) for key in _PAIRS if key in given}
    if colours is not None:
        given["colours"] = colours_from(colours)
    stdio.refuse_overwriting(output, [rows, *(font or [])])
    if stdio.is_terminal(output):
        raise ValueError("a PDF would garble the terminal: redirect it, or name a file with -o")
    piped = io.BytesIO() if stdio.is_standard_output(output) else None
    source = stdio.standard_input() if rows == stdio.STANDARD else rows
    with progress_bar("Reading the rows", "Drawing labels") as progress:
        saved = cqc.save_labels(source, piped or output, progress=progress, **given)
    if piped:
        stdio.write(output, piped.getvalue())
    pages = "" if saved.pages is None else f" on {saved.pages:,} page{'s' * (saved.pages > 1)}"
    size = "" if saved.module_mm is None else f", with modules of {saved.module_mm:.2f} mm"
    stdio.tell(f"{saved.count:,} label{'s' * (saved.count > 1)}{pages}: version {saved.version}{size}")


def _numbers(text: str, key: str) -> float | tuple[float, ...]:
    parts = re.split("[xX×]", text)
    try:
        if key == "grid":
            columns, rows = map(int, parts)
            return columns, rows
        return tuple(map(float, parts)) if len(parts) > 1 else float(text)
    except ValueError:
        wanted = "the numbers of columns and rows, such as 3x8" if key == "grid" else _LENGTHS
        raise ValueError(f"--{key.replace('_', '-')} takes {wanted}, not {text!r}") from None
