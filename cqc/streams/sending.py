"""A file to an endless run of pictures."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from cqc.arrays import Pixels
from cqc.files import Destination, format_for, replacing
from cqc.streams.densities import Density, density_named, page_named
from cqc.streams.envelope import MAX_FILE_SIZE, wrap
from cqc.streams.pictures import COLOURS, enlarged, pictures
from cqc.streams.saving.loops import write_gif, write_mp4
from cqc.streams.saving.page import player_page, programme
from cqc.writing.settings import whole_number

FORMATS = ("html", "mp4", "gif", "pdf")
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
    _page: Density = field(repr=False)

    @property
    def fps(self) -> float:
        """The pictures to show in a second."""
        return self._density.fps

    def frames(self, scale: int = 4) -> Iterator[Pixels]:
        """The pictures as RGB uint8 arrays, margins included, without end. Show `fps` of them a second.

        Args:
            scale: pixels a module, from 1 to 32.
        """
        scale = whole_number(scale, "scale", 1, _LARGEST_SCALE)
        shown = pictures(self._envelope, self._density)
        return (enlarged(COLOURS.take(cells, axis=0), scale) for cells in shown)

    def save(self, path: Destination, *, format: str | None = None, format_sheet: bool = False) -> None:
        """Write the stream as a file. A failure leaves an old file whole.

        Args:
            path: the file's name, or a file that is open for writing bytes.
            format: by default, what the name ends in. "html" is a page that plays the stream without end
                and needs no network. "mp4" and "gif" hold one and a half times the pictures that the file
                needs, to be played in a loop. "pdf" is a paper backup, which is read back before it is
                written.
            format_sheet: add a last page to a PDF, which tells how to restore the file without cqc.

        Raises:
            ValueError: the format is unknown, or the file is too large for a GIF or a PDF.
            RuntimeError: a paper backup did not read back.
        """
        if (format := (format or format_for(path, FORMATS)).lower()) not in FORMATS:
            raise ValueError(f"the format must be one of {', '.join(FORMATS)}, not {format!r}")
        if format_sheet and format != "pdf":
            raise ValueError("only a PDF can have a format sheet")
        with replacing(path) as file:
            if format == "html":
                about = {"name": self.name, "size": self.size}
                file.write(player_page(about | programme(self._envelope, self._density)))
            elif format == "pdf":
                from cqc.streams.saving.paper import check_backup, paper_backup

                pdf = paper_backup(self._envelope, self._page, self.name, self.size, format_sheet)
                check_backup(pdf, self._envelope, self._page)
                file.write(pdf)
            else:
                (write_gif if format == "gif" else write_mp4)(file, self._envelope, self._density)


def encode_stream(
    data: bytes, *, name: str = "", density: str = "high", fps: float | None = None, plain: bool = False
) -> Stream:
    """Turn a file into an endless run of pictures, of which any sufficient set gives it back.

    Args:
        data: the file's bytes, up to 64 MiB. They are compressed where that helps.
        name: the name that the receiver is to give the file, up to 255 bytes of UTF-8.
        density: "high" for a monitor and a 1080p camera; "medium" for a 720p camera or a small window;
            "low" for a phone's screen or a poor camera; "max" for a full 1080p screen and a sharp, steady
            camera. On paper, lower densities have larger modules, and "max" is the same as "high".
        fps: pictures a second, from 1 to 60. By default 15, or 10 at the low density. More than half
            of the camera's frame rate tears most frames, which then need a steady, close view. Above 20,
            every tenth picture is shown twice.
        plain: use black-and-white QR codes, for a laser printer, a fax or a poor screen. A picture then
            holds a third as much.

    Raises:
        ValueError: the file is over the limit, or a setting is invalid.
    """
    if not isinstance(data, bytes | bytearray | memoryview):
        raise ValueError(f"data must be the file's bytes, not {type(data).__name__}")
    chosen, size = density_named(density, fps, plain), memoryview(data).nbytes
    if size > MAX_FILE_SIZE:
        raise ValueError(f"the file is over the limit of {MAX_FILE_SIZE:,} bytes for a stream; split it")
    envelope = wrap(bytes(data), name)
    return Stream(name, size, envelope, chosen.fitted_to(len(envelope)), page_named(density, plain))
