"""A file that has arrived."""

import itertools
import os
from dataclasses import dataclass, field
from pathlib import Path

from cqc.files import write_atomically
from cqc.streams.names import numbered, safe_name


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
        path = next(filter(_claim, (Path(folder, numbered(self.name, number)) for number in itertools.count())))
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
