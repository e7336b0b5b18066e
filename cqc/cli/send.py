"""`cqc send`: show a file as a stream of pictures, or save that stream."""

import io
import os
import shlex
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

import cqc
from cqc.cli import stdio
from cqc.libraries import is_installed

_FLASHING = "it flashes when played, which can harm people with photosensitive epilepsy"


def send(
    file: Annotated[str, typer.Argument(help="The file, of up to 64 MiB; - for standard input.")],
    output: Annotated[
        str | None,
        typer.Option(
            "-o",
            "--output",
            help="Save as .html (a player), .mp4, .gif or .pdf (to print), and do not play it.",
        ),
    ] = None,
    density: Annotated[
        str,
        typer.Option(
            help="high for a monitor and a 1080p camera; medium or low for less, or for poor print; "
            "max for a full 1080p screen and a steady camera."
        ),
    ] = "high",
    fps: Annotated[
        float | None, typer.Option(help="Pictures a second: by default 15, or 10 at the low density.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="The name to send, in place of the file's own.")] = None,
    plain: Annotated[
        bool,
        typer.Option("--plain", help="Use black and white, for a laser printer, a fax or a poor screen."),
    ] = False,
    format_sheet: Annotated[
        bool, typer.Option("--format-sheet", help="End a PDF with a page on how to restore it without cqc.")
    ] = False,
) -> None:
    """Send a file through a camera, as moving pictures or on paper."""
    from cqc.streams.envelope import MAX_FILE_SIZE
    from cqc.streams.sending import FORMATS

    format = Path(output or "").suffix[1:].lower()
    if format_sheet and format != "pdf":
        raise ValueError("--format-sheet is for a paper backup; give -o a name that ends in .pdf")
    if file != stdio.STANDARD and Path(file).is_dir():
        raise IsADirectoryError(_advice_for_folder(file, output))
    if output is not None:
        if format not in FORMATS:
            raise ValueError(f"{output} must end in one of .{', .'.join(FORMATS)}")
        stdio.refuse_overwriting(output, [file])
    with nullcontext(stdio.standard_input()) if file == stdio.STANDARD else Path(file).open("rb") as source:
        data = source.read(MAX_FILE_SIZE + 1)  # Enough to be refused.
    if name is None:
        name = "" if file == stdio.STANDARD else os.fsencode(Path(file).name).decode(errors="ignore")
    stream = cqc.encode_stream(data, name=name, density=density, fps=fps, plain=plain)
    if output is None:
        return _play(stream)
    stream.save(output, format_sheet=format_sheet)
    if format in ("gif", "mp4"):
        stdio.tell(f"wrote {output}; {_FLASHING}")
    elif format == "pdf":
        checked = "pages" if is_installed("pypdfium2") else "codes"
        stdio.tell(f"wrote {output} and read its {checked} back; restore it from the printed pages once, too")


def _advice_for_folder(folder: str, output: str | None) -> str:
    packing = shlex.join(["tar", "-czf", "-", "--", folder])
    name = f"{Path(folder).resolve().name}.tar.gz"
    sending = shlex.join(["cqc", "send", "-", "--name", name, *(["-o", output] if output else [])])
    return f"{folder} is a folder; send it as one file: {packing} | {sending}"


def _play(stream: "cqc.Stream") -> None:
    from cqc.cli.browser import show_in_browser

    page = io.BytesIO()
    stream.save(page, format="html")
    if not show_in_browser(page.getvalue()):
        raise OSError("no graphical browser opened the player; save it with -o player.html, and open that")
    stdio.tell("the player is open in your browser; press Start there")
