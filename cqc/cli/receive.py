"""`cqc receive`: rebuild a file from a stream, or a message from a series."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import cqc
from cqc.cli import status, stdio
from cqc.cli.escaping import escaped
from cqc.cli.progress import progress_bar

if TYPE_CHECKING:
    from cqc.streams.keeping import Keeper


def receive(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="SOURCE...",
            help="Videos, PDFs, photos or folders; or a camera's number (0 is the first).",
        ),
    ],
    output: Annotated[
        str,
        typer.Option(
            "-o",
            "--output",
            help="The file to write; - for standard output. In a folder, the file takes the name that was "
            "sent, and never replaces another.",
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
        stdio.tell(f"received {file.name}, {len(file.data):,} bytes")


@contextmanager
def _keeping(name: str) -> Iterator["Keeper"]:
    from cqc.streams.keeping import Keeper

    keeper, ending = Keeper(name), f"what was read is kept in {name}; give the same --keep to go on"
    held = keeper.collector.progress
    holding = f", which holds {held[0]:,} of {held[1]:,} packets" if held else ""
    stdio.tell(f"starting a new transfer in {name}" if keeper.is_new else f"going on with {name}{holding}")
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
