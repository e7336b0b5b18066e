"""Standard input, output and error, and the files that stand in for them."""

import contextlib
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any, TextIO

from cqc.errors import ImageError
from cqc.files import write_atomically
from cqc.images.files import image_files

STANDARD = "-"
"""In place of a file's name."""
_STDOUT, _STDERR = 1, 2

# C0 and C1 controls, line separators, bidirectional overrides, and bytes that are not UTF-8.
_UNSAFE = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_STRAY_BYTES = range(0xDC80, 0xDD00)
"""Where the "surrogateescape" error handler puts them."""


def output_option(help: str, metavar: str | None = None) -> Any:
    import typer  # `cqc decode` starts without it.

    return typer.Option("--output", "-o", help=help, metavar=metavar)


def standard_input() -> IO[bytes]:
    if sys.stdin is None:
        raise ValueError("standard input is closed")
    return sys.stdin.buffer


def image_source(name: str) -> str | IO[bytes]:
    return standard_input() if name == STANDARD else name


def frame_source(names: Sequence[str]) -> int | list[str | IO[bytes]]:
    """A bare number is a camera's, unless a file or a folder has that name."""
    cameras = [name for name in names if name.isascii() and name.isdigit() and not Path(name).exists()]
    if cameras and len(names) > 1:
        raise ValueError(f"camera {cameras[0]} cannot be read together with other sources")
    return int(cameras[0]) if cameras else [image_source(name) for name in names]


def say(line: str) -> None:
    """Print data that is already safe for a terminal."""
    stream = _standard_output()
    encoding = stream.encoding or "utf-8"
    print(line.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def tell(message: str) -> None:
    """Print a message on standard error. It may hold anything, as file names do."""
    if sys.stderr is not None:
        with contextlib.suppress(OSError):
            print(f"cqc: {escaped(message)}", file=sys.stderr, flush=True)


def warn_of_repeat(names: Iterable[str]) -> None:
    """For an option that keeps one value. It is no error, since an alias or a script may mean to override."""
    tell(f"warning: {'/'.join(names)} cannot be repeated, so only the last one counts")


def write(name: str, content: bytes) -> None:
    """Exact bytes to a file, in one step, or to standard output."""
    if is_standard_output(name):
        _standard_output().buffer.write(content)
        flush_output()
    else:
        write_atomically(name, content)


def is_standard_output(name: str) -> bool:
    """True of /dev/stdout too: replacing the file behind it would lose what `>>` was to keep."""
    try:
        return name == STANDARD or os.path.samestat(Path(name).stat(), os.fstat(_STDOUT))
    except (OSError, ValueError):
        return False


def is_terminal(name: str) -> bool:
    if is_standard_output(name):
        return _standard_output().isatty()
    if not Path(name).is_char_device():
        return False
    with Path(name).open("wb") as device:
        return device.isatty()


def refuse_overwriting(output: str | Path | None, inputs: Iterable[str | Path | None]) -> None:
    """Every command asks before it works. A folder among the inputs stands for the images in it."""
    if output == "":
        raise ValueError("the output's name is empty")
    # A terminal or a socket may well be both standard input and standard output.
    if output is None or str(output) == STANDARD or not Path(output).is_file():
        return
    for name in map(str, filter(None, inputs)):
        with contextlib.suppress(OSError, ImageError):
            if name == STANDARD:
                sources = [os.fstat(standard_input().fileno())]
            else:
                sources = list(map(os.stat, image_files(name) if Path(name).is_dir() else [Path(name)]))
            if any(os.path.samestat(Path(output).stat(), source) for source in sources):
                raise ValueError(f"{output} is also an input: write to another file")


def flush_output() -> None:
    if sys.stdout is not None:
        sys.stdout.flush()


def abandon_output() -> None:
    """Drop what cannot be written, or Python would complain of it again on its way out."""
    try:
        flush_output()
    except OSError:
        _discard(_STDOUT)


@contextlib.contextmanager
def decoders_silenced() -> Iterator[None]:
    """libtiff and its like print their complaints about a damaged file straight to standard error."""
    if sys.stderr is None:
        yield
        return
    kept = os.dup(_STDERR)
    try:
        _discard(_STDERR)
        yield
    finally:
        os.dup2(kept, _STDERR)
        os.close(kept)


def _discard(descriptor: int) -> None:
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), descriptor)


def _standard_output() -> TextIO:
    if sys.stdout is None:
        raise ValueError("standard output is closed")
    return sys.stdout


def escaped(text: str, keep: str = "") -> str:
    """`text` with each unsafe character that is not in `keep` written as in Python, such as \\x1b."""

    def escape(character: str) -> str:
        return f"\\x{ord(character) & 0xFF:02x}" if ord(character) in _STRAY_BYTES else ascii(character)[1:-1]

    return _UNSAFE.sub(lambda match: match[0] if match[0] in keep else escape(match[0]), text)
