"""`cqc scanner`: write the scanner that runs in a phone's browser."""

from pathlib import Path
from typing import Annotated

import typer

from cqc.cli import stdio


def scanner(
    output: Annotated[
        Path,
        typer.Option(
            "-o", "--output", help="A folder to put on any HTTPS host, or one file whose name ends in .html."
        ),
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
