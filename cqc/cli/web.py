"""`cqc serve` and `cqc scanner`: the page that makes and scans codes, and the one that needs no server."""

from pathlib import Path
from typing import Annotated

import typer

from cqc.cli import stdio
from cqc.cli.stdio import output_option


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


def scanner(
    output: Annotated[
        Path, output_option("A folder to put on any HTTPS host, or one file whose name ends in .html.")
    ],
) -> None:
    """Write a web page that scans codes, and receives and sends files, with no server and no network."""
    from cqc.scanner.site import write_single_page, write_site

    if output.suffix.lower() in (".html", ".htm"):
        write_single_page(output)
        stdio.tell(f"wrote {output}; open it in a computer's browser")
    elif output.is_file() or str(output) == stdio.STANDARD:
        raise ValueError(f"{output} is not a folder; give a folder, or a name that ends in .html")
    else:
        write_site(output)
        stdio.tell(f"wrote {output}; put that folder on an HTTPS host, and open its address on the phone")
