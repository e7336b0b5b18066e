"""What `cqc watch` and `cqc receive` read from."""

from collections.abc import Sequence
from pathlib import Path
from typing import IO

from cqc.cli.stdio import image_source


def frame_source(names: Sequence[str]) -> int | list[str | IO[bytes]]:
    """A bare number is a camera's, unless a file or a folder has that name."""
    cameras = [name for name in names if name.isascii() and name.isdigit() and not Path(name).exists()]
    if cameras and len(names) > 1:
        raise ValueError(f"camera {cameras[0]} cannot be read together with other sources")
    return int(cameras[0]) if cameras else [image_source(name) for name in names]
