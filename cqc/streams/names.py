"""File names, which a receiver must not trust."""

import itertools
import re
import unicodedata
from collections.abc import Iterator
from pathlib import PurePosixPath

from cqc.streams.envelope import MAX_NAME_BYTES

UNNAMED = "received.bin"
_FORBIDDEN_ON_WINDOWS = '<>:"|?*'
_WINDOWS_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[0-9¹²³]) *(\.|$)", re.IGNORECASE)
_CONTROL_CATEGORIES = ("Cc", "Cs", "Zl", "Zp")
_BIDIRECTIONAL_CONTROLS = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")
_LONGEST_SUFFIX = 16
"""Characters. What follows the last dot is no extension if it is longer, and may be cut."""


def safe_name(name: str) -> str:
    """One component that is an ordinary, visible file's name on any system, and safe to print."""
    last = re.split(r"[/\\]", name)[-1]
    # A leading dot would hide the file, or make it a shell's settings; a leading dash, an option.
    plain = "".join("_" if _is_unsafe(letter) else letter for letter in last).lstrip(". -").rstrip(". ")
    if _WINDOWS_DEVICE.match(plain):
        plain = f"_{plain}"
    return _fitted(plain or UNNAMED, "")


def alternatives(name: str) -> Iterator[str]:
    """report.pdf, report (1).pdf, report (2).pdf, and so on."""
    yield name
    yield from (_fitted(name, f" ({number})") for number in itertools.count(1))


def _is_unsafe(letter: str) -> bool:
    is_control = unicodedata.category(letter) in _CONTROL_CATEGORIES
    reorders_text = unicodedata.bidirectional(letter) in _BIDIRECTIONAL_CONTROLS
    return is_control or reorders_text or letter in _FORBIDDEN_ON_WINDOWS


def _fitted(name: str, mark: str) -> str:
    """`name` with `mark` before its extension, cut to the length that file systems allow."""
    suffix = PurePosixPath(name).suffix
    if len(suffix) > _LONGEST_SUFFIX:
        suffix = ""
    room = MAX_NAME_BYTES - len(f"{mark}{suffix}".encode())
    stem = name.removesuffix(suffix).encode()[:room].decode(errors="ignore")
    return f"{stem}{mark}{suffix}".rstrip(". ")
