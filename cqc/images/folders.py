"""The images in a folder."""

import os
import re
from pathlib import Path

from cqc.errors import ImageError

_SUFFIX = re.compile(
    r"\.(a?png|jpe?g|jpe|jfif|mpo|webp|gif|bmp|tiff?|avif|hei[cf]|p[bgpn]m|pdf|mp4|m4v|mov|3gp|webm|mkv|avi)",
    re.IGNORECASE,
)


def image_files(folder: str | os.PathLike[str]) -> list[Path]:
    """The images, PDFs and videos in a folder, by their extensions; 2.png comes before 10.png.

    Hidden files and inner folders are left out.

    Raises:
        ImageError: there is none, or the folder cannot be listed.
    """
    try:
        files = [path for path in Path(folder).iterdir() if _is_image(path)]
    except OSError as error:
        raise ImageError(f"{os.fspath(folder)}: cannot list the folder: {error.strerror}") from error
    if not files:
        raise ImageError(f"{os.fspath(folder)}: the folder holds no images, PDFs or videos")
    return sorted(files, key=_natural_order)


def _is_image(path: Path) -> bool:
    return bool(_SUFFIX.fullmatch(path.suffix)) and not path.name.startswith(".") and path.is_file()


def _natural_order(path: Path) -> tuple[str, str]:
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), path.name.casefold()), path.name
