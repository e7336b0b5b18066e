"""Tell a file's format from its first bytes."""

import re

from cqc.errors import ImageError

HEAD_BYTES = 4096

# The first match wins. AVIF, HEIC and MP4 share a container, whose first box lists four-letter brands.
SIGNATURES = {
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "WebP": rb"RIFF....WEBP",
    "GIF": rb"GIF8[79]a",
    "BMP": rb"BM.{13}\0\0\0",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "AVIF": rb"....ftyp(....){0,8}avi[fs]",
    "HEIC": rb"....ftyp(....){0,8}(hei[cxms]|hev[cx]|m[is]f1)",
    "MP4": rb"\0...(ftyp|moov|wide)|....mdat",  # and MOV
    "WebM": rb"\x1aE\xdf\xa3",  # and Matroska
    "AVI": rb"RIFF....AVI ",
    "PPM": rb"P[1-6]\s+[#\d]",
    "PDF": rb".{0,1024}%PDF-",
}
VIDEOS = ("MP4", "WebM", "AVI")
SVG = rb"(\xef\xbb\xbf)?\s*(?=<)(?!.*<html).*<svg[\s>:]"


def identify(head: bytes) -> str:
    """The key in `SIGNATURES` of the file that starts with `head`."""
    if not head:
        raise ImageError("the file is empty")
    for name, signature in SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return name
    if re.match(SVG, head, re.DOTALL):
        raise ImageError("SVG is not read; rasterise it to PNG first")
    raise ImageError(f"not an image in a known format ({', '.join(SIGNATURES)})")
