"""Writing a file so that a failure leaves the old one whole."""

import io
import os
import stat
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

Destination = str | os.PathLike[str] | IO[bytes]
"""A file's path, or a file that is open for writing bytes."""


def format_for(destination: Destination, formats: Collection[str]) -> str:
    """The one of `formats` that the destination's name ends in."""
    name = destination if isinstance(destination, str | os.PathLike) else getattr(destination, "name", None)
    advice = f"format=, as one of {', '.join(formats)}"
    if not isinstance(name, str | os.PathLike):
        raise ValueError(f"a file without a name needs {advice}")
    if (format := Path(name).suffix[1:].lower()) not in formats:
        raise ValueError(
            f"{os.fspath(name)!r} must end in one of .{', .'.join(formats)}, or come with {advice}"
        )
    return format


def write_atomically(destination: Destination, content: bytes) -> None:
    with replacing(destination) as file:
        file.write(content)


@contextmanager
def replacing(destination: Destination) -> Iterator[IO[bytes]]:
    """A file that takes a path's place in one step if all goes well, keeping its permissions and any link.

    A caller's own file is written as it is, and left open.
    """
    if isinstance(destination, io.TextIOBase):
        raise TypeError("the file is open for text; open it with mode 'wb', or use io.BytesIO")
    if not isinstance(destination, str | os.PathLike):
        yield destination
        return
    given, target = Path(destination), Path(destination).resolve()
    draft = target.parent / f".{os.urandom(8).hex()}.part"
    try:
        if given.exists() and not given.is_file():
            # A device or a pipe must not be replaced, and a folder raises the right error here.
            with given.open("wb") as device:
                yield device
            return
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)
    except OSError as error:
        name = os.fspath(destination) if error.filename in (None, str(draft)) else error.filename
        raise OSError(error.errno, error.strerror, name) from None
    finally:
        with suppress(OSError):
            draft.unlink()
