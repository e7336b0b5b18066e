"""Writing a file so that a failure leaves the old one whole."""

import io
import os
import stat
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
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


def write_to(destination: Destination, content: bytes) -> None:
    with opened(destination) as file:
        file.write(content)


def opened(destination: Destination) -> AbstractContextManager[IO[bytes]]:
    """A path's file takes its place only if all goes well. A caller's own file is left open."""
    if isinstance(destination, str | os.PathLike):
        return replacing(destination)
    if isinstance(destination, io.TextIOBase):
        raise TypeError("the file is open for text; open it with mode 'wb', or use io.BytesIO")
    return nullcontext(destination)


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """A file that replaces the one at `path` in one step, keeping its permissions and any link to it."""
    given = Path(path)
    if given.exists() and not given.is_file():
        # A device or a pipe must not be replaced, and a folder raises the right error here.
        with given.open("wb") as device:
            yield device
        return
    target = given.resolve()
    draft = target.with_name(f".{os.urandom(8).hex()}.part")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        draft.unlink(missing_ok=True)
