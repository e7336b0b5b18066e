"""`cqc serve`: the page that makes and scans codes."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer


def serve(
    host: Annotated[
        str, typer.Option(help="The address to listen on. 0.0.0.0 lets in anyone on your network.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    certificate: Annotated[
        Path | None,
        typer.Option(help="A PEM certificate, to serve HTTPS. A phone's live camera needs it."),
    ] = None,
    key: Annotated[
        Path | None, typer.Option(help="The certificate's private key, if it is in a file of its own.")
    ] = None,
) -> None:
    """Serve a local web page to make and scan codes, and to try a channel."""
    if not (find_spec("fastapi") and find_spec("uvicorn")):
        raise ImportError(
            'the page needs the extra "composite-qr[web]": install from the same path or git URL with it, '
            'as in pip install ".[web]"'
        )
    from cqc.web.server import run

    run(host, port, certificate, key)
