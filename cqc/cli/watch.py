"""`cqc watch`: read the codes in a video or before a camera."""

import contextlib
from typing import Annotated

import typer

import cqc
from cqc.cli import stdio


def watch(
    source: Annotated[
        str, typer.Argument(help="A video, a folder of frames, or a camera's number (0 is the first).")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")] = False,
    layers: Annotated[bool, typer.Option("--layers", help="List red, green and blue apart.")] = False,
    count: Annotated[int | None, typer.Option(min=1, help="Stop after this many codes.")] = None,
    again_after: Annotated[
        float,
        typer.Option(metavar="SECONDS", help="Print a code again if it was out of view for this long."),
    ] = 1.0,
    kinds: Annotated[
        list[str] | None,
        typer.Option(
            "--kind", metavar="KIND", help="Look for these, of cqc, qr, ean13 and shape; by default all."
        ),
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(help="The character set of text that declares none, such as gbk.")
    ] = None,
) -> None:
    """Print each code in a video or before a camera once, as soon as it is read."""
    from cqc.cli import listing
    from cqc.streams.parts import part_notice

    wanted = ",".join(kinds).split(",") if kinds else None
    frames = stdio.frame_source([source])
    readings = cqc.watch(frames, kinds=wanted, encoding=encoding, again_after=again_after)
    seen, notice = 0, None
    with contextlib.closing(readings):
        for seen, reading in enumerate(readings, 1):
            if as_json:
                listing.say_json(source, reading)
            else:
                listing.say_fields(None, reading, layers)
            listing.warn_if_unvouched(f"{source}, frame {reading.page}", reading)
            if not notice and (notice := part_notice(reading)):
                stdio.tell(notice)
            if seen == count:
                break
    if not seen:
        raise cqc.NotFoundError(f"{source}: no code was read")
