"""The syntax of a PDF file (ISO 32000-1, clause 7)."""

import zlib
from collections.abc import Sequence

_HEADER = b"%PDF-1.4\n%\xe2\xe3\xcf\xd3\n"


def pdf_file(objects: Sequence[bytes], info: int) -> bytes:
    """The objects are numbered from 1. The first is the catalogue, and number `info` holds the title."""
    body, table = bytearray(_HEADER), ["0000000000 65535 f \n"]
    for number, content in enumerate(objects, 1):
        table.append(f"{len(body):010} 00000 n \n")
        body += b"%d 0 obj\n%s\nendobj\n" % (number, content)
    trailer = f"trailer\n<</Size {len(table)}/Root 1 0 R/Info {info} 0 R>>\nstartxref\n{len(body)}\n%%EOF\n"
    return bytes(body) + f"xref\n0 {len(table)}\n{''.join(table)}{trailer}".encode()


def pdf_stream(entries: str, content: bytes) -> bytes:
    packed = zlib.compress(content)
    head = f"<<{entries}/Filter/FlateDecode/Length {len(packed)}>>\nstream\n"
    return head.encode() + packed + b"\nendstream"


def pdf_text(text: str) -> str:
    return f"<feff{text.encode('utf-16-be', 'replace').hex()}>"
