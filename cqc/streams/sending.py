"""A file to an endless run of pictures."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field

from cqc.arrays import Pixels
from cqc.streams.densities import Density, density_named
from cqc.streams.envelope import check_file_size, seal
from cqc.streams.names import check_name
from cqc.streams.packets import Packetiser
from cqc.streams.pictures import COLOURS, enlarged, picture
from cqc.writing.settings import whole_number

_LARGEST_SCALE = 32


@dataclass(frozen=True, eq=False)
class Stream:
    """A file as pictures, made by `encode_stream`.

    Attributes:
        name: the file's name, as it is sent.
        size: the file's length in bytes.
    """

    name: str
    size: int
    _envelope: bytes = field(repr=False)
    _density: Density = field(repr=False)

    @property
    def fps(self) -> float:
        """The pictures to show in a second."""
        return self._density.fps

    def frames(self, scale: int = 4) -> Iterator[Pixels]:
        """The pictures as RGB uint8 arrays, margins included, without end.

        Args:
            scale: pixels a module, from 1 to 32.
        """
        scale = whole_number(scale, "scale", 1, _LARGEST_SCALE)
        packetiser = Packetiser(self._envelope, self._density.block_size)
        pictures = (picture(packetiser, self._density, index) for index in itertools.count())
        return (enlarged(COLOURS.take(cells, axis=0), scale) for cells in pictures)


def encode_stream(data: bytes, *, name: str = "", density: str = "high", fps: float | None = None) -> Stream:
    """Turn a file into an endless run of pictures, of which any sufficient set gives it back.

    Args:
        data: the file's bytes, up to 64 MiB. They are compressed where that helps.
        name: the name that the receiver is to give the file, up to 255 bytes of UTF-8.
        density: "high" for a monitor and a 1080p camera; "medium" for a 720p camera or a small window;
            "low" for a phone's screen or a poor camera.
        fps: pictures a second, from 1 to 60. By default 15, or 10 at the low density. More than half
            of the camera's frame rate leaves most frames torn.

    Raises:
        ValueError: the file is over the limit, or a setting is invalid.
    """
    if not isinstance(data, bytes | bytearray | memoryview):
        raise ValueError(f"data must be the file's bytes, not {type(data).__name__}")
    size = memoryview(data).nbytes
    check_file_size(size)
    check_name(name)
    chosen = density_named(density, fps)
    envelope = seal(bytes(data), name)
    return Stream(name, size, envelope, chosen.fitted_to(len(envelope)))
