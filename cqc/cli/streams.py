"""`cqc send` and `cqc receive`: a file as a stream of pictures, and back from a stream or a series."""

import io
import os
import shlex
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import cqc
from cqc.cli import status, stdio
from cqc.cli.progress import progress_bar
from cqc.cli.stdio import escaped, output_option
from cqc.libraries import is_installed

_FLASHING = "it flashes when played, which can harm people with photosensitive epilepsy"

if TYPE_CHECKING:
    from cqc.streams.keeping import Keeper


def send(
    file: Annotated[str, typer.Argument(help="The file, of up to 64 MiB; - for standard input.")],
    output: Annotated[
        str | None,
        output_option("Save as .html (a player), .mp4, .gif or .pdf (to print), and do not play it."),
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


def receive(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="SOURCE",
            help="Videos, PDFs, photos or folders; or a camera's number (0 is the first).",
        ),
    ],
    output: Annotated[
        str,
        output_option(
            "The file to write; - for standard output. In a folder, the file takes the name that was "
            "sent, and never replaces another."
        ),
    ] = ".",
    keep: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Save the transfer here as it goes, and go on from it next time."),
    ] = None,
) -> None:
    """Rebuild a file that was sent with cqc send, or join a structured-append series."""
    from cqc.streams.receiving import Receiver

    is_folder = output != stdio.STANDARD and Path(output).is_dir()
    _check_output(output, is_folder, sources)
    if keep is not None and (not keep or Path(keep).resolve() == Path(output).resolve()):
        raise ValueError("--keep needs a file of its own")
    with nullcontext() if keep is None else _keeping(keep) as keeper:
        try:
            with progress_bar("Looking for a stream", "Receiving") as progress:
                file = Receiver(keeper).file_in(stdio.frame_source(sources), progress)
        except cqc.DecodeError as error:
            # Names in the message are escaped already, so every line break is the library's own.
            cause, *advice = str(error).split("\n")
            error.args = (cause,)
            exit_status = status.report(error)
            for line in advice:
                stdio.tell(line)
            raise typer.Exit(exit_status) from error
        if is_folder:
            stdio.say(escaped(os.fspath(file.save(output))))
        else:
            stdio.write(output, file.data)
        written = "" if is_folder or output == stdio.STANDARD else f", as {output}"
        stdio.tell(f"received {file.name}, {len(file.data):,} bytes{written}")


@contextmanager
def _keeping(name: str) -> Iterator["Keeper"]:
    from cqc.streams.keeping import Keeper

    keeper, ending = Keeper(name), f"what was read is kept in {name}; give the same --keep to go on"
    held = keeper.collector.progress
    holding = f", which holds {held[0]:,} of {held[1]:,} packets" if held else ""
    starting = f"starting a new transfer, kept in {name} until the file is whole"
    stdio.tell(starting if keeper.is_new else f"going on with {name}{holding}")
    try:
        with keeper:
            yield keeper
        ending = f"{name} still holds part of another file"
    finally:
        if keeper.is_saved:
            stdio.tell(ending)


def _check_output(output: str, is_folder: bool, sources: list[str]) -> None:
    """Before the transfer, which may take minutes."""
    if stdio.is_terminal(output):
        raise ValueError("a terminal cannot take the file, which could control it; give -o a file")
    stdio.refuse_overwriting(output, sources)
    if stdio.is_standard_output(output) or (Path(output).exists() and not is_folder):
        return
    folder = Path(output) if is_folder or output.endswith(("/", os.sep)) else Path(output).parent
    if not folder.is_dir():
        raise FileNotFoundError(f"{folder}: no such folder")
    if not os.access(folder, os.W_OK):
        raise PermissionError(f"{folder}: you may not write in this folder")
