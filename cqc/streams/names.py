"""File names, which a receiver must not trust."""

import re
import unicodedata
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
    return numbered(plain or UNNAMED, 0)


def _is_unsafe(letter: str) -> bool:
    is_control = unicodedata.category(letter) in _CONTROL_CATEGORIES
    reorders_text = unicodedata.bidirectional(letter) in _BIDIRECTIONAL_CONTROLS
    return is_control or reorders_text or letter in _FORBIDDEN_ON_WINDOWS


def numbered(name: str, number: int) -> str:
    """report.pdf for 0, then report (1).pdf and so on, cut to the length that file systems allow."""
    suffix, mark = PurePosixPath(name).suffix, f" ({number})" if number else ""
    if len(suffix) > _LONGEST_SUFFIX:
        suffix = ""
    room = MAX_NAME_BYTES - len(f"{mark}{suffix}".encode())
    stem = name.removesuffix(suffix).encode()[:room].decode(errors="ignore")
    return f"{stem}{mark}{suffix}".rstrip(". ")
