"""A file that has arrived, and its name, which a receiver must not trust."""

import itertools
import os
import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from cqc.files import write_atomically
from cqc.streams.envelope import MAX_NAME_BYTES

_UNNAMED = "received.bin"
_FORBIDDEN_ON_WINDOWS = '<>:"|?*'
_WINDOWS_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[0-9¹²³]) *(\.|$)", re.IGNORECASE)
_CONTROL_CATEGORIES = ("Cc", "Cs", "Zl", "Zp")
_BIDIRECTIONAL_CONTROLS = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")
_LONGEST_SUFFIX = 16
"""Characters. What follows the last dot is no extension if it is longer, and may be cut."""


@dataclass(frozen=True)
class ReceivedFile:
    """What `receive` returns. Its hash has been checked.

    Attributes:
        data: the file's bytes.
        name: the name that the sender gave, made safe: never a path, never hidden, and free of control
            characters. It is "received.bin" if the sender gave none.
    """

    data: bytes = field(repr=False)
    name: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", safe_name(self.name))

    def save(self, folder: str | os.PathLike[str] = ".") -> Path:
        """Write the file under its own name, or as "name (1)" and so on if that is taken.

        Args:
            folder: where to put it. No file there is ever replaced.

        Returns:
            The path that was written.
        """
        path = next(
            filter(_claim, (Path(folder, _numbered(self.name, number)) for number in itertools.count()))
        )
        try:
            write_atomically(path, self.data)
        except BaseException:
            path.unlink(missing_ok=True)
            raise
        return path


def _claim(path: Path) -> bool:
    """Create an empty file, in one step that fails if anything has the name, even a broken link."""
    try:
        path.touch(exist_ok=False)
    except OSError:
        if os.path.lexists(path):
            return False
        raise
    return True


def safe_name(name: str) -> str:
    """One component that is an ordinary, visible file's name on any system, and safe to print."""
    last = re.split(r"[/\\]", name)[-1]
    # A leading dot would hide the file, or make it a shell's settings; a leading dash, an option.
    plain = "".join("_" if _is_unsafe(letter) else letter for letter in last).lstrip(". -").rstrip(". ")
    if _WINDOWS_DEVICE.match(plain):
        plain = f"_{plain}"
    return _numbered(plain or _UNNAMED, 0)


def _is_unsafe(letter: str) -> bool:
    is_control = unicodedata.category(letter) in _CONTROL_CATEGORIES
    reorders_text = unicodedata.bidirectional(letter) in _BIDIRECTIONAL_CONTROLS
    return is_control or reorders_text or letter in _FORBIDDEN_ON_WINDOWS


def _numbered(name: str, number: int) -> str:
    """report.pdf for 0, then report (1).pdf and so on, cut to the length that file systems allow."""
    suffix, mark = PurePosixPath(name).suffix, f" ({number})" if number else ""
    if len(suffix) > _LONGEST_SUFFIX:
        suffix = ""
    room = MAX_NAME_BYTES - len(f"{mark}{suffix}".encode())
    stem = name.removesuffix(suffix).encode()[:room].decode(errors="ignore")
    return f"{stem}{mark}{suffix}".rstrip(". ")
