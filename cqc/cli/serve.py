"""`cqc serve`: the page that makes and scans codes."""

from pathlib import Path
from typing import Annotated

import typer


def serve(
    host: Annotated[
        str | None,
        typer.Option(
            help="The address to listen on: by default 127.0.0.1, or every address with --phone. "
            "Without --phone, 0.0.0.0 lets in anyone on your network.",
        ),
    ] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    certificate: Annotated[
        Path | None,
        typer.Option(help="A PEM certificate, to serve HTTPS. Without one, --phone makes its own."),
    ] = None,
    key: Annotated[
        Path | None, typer.Option(help="The certificate's private key, if it is in a file of its own.")
    ] = None,
    phone: Annotated[
        bool,
        typer.Option(
            "--phone", help="Set up for a phone on this network: HTTPS, a secret address, and its QR code."
        ),
    ] = False,
) -> None:
    """Serve a local web page to make and scan codes, to send and receive files, and to try a channel."""
    from cqc.web.server import run, run_for_phone

    if phone:
        run_for_phone(host, port, certificate, key)
    else:
        run("127.0.0.1" if host is None else host, port, certificate, key)
