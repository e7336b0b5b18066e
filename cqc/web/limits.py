"""What one server will take on. These are tighter than the library's, since requests share a machine."""

import contextlib
import io
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Annotated

from fastapi import Depends, Request
from PIL import Image

from cqc.images.files import VIDEOS, format_of
from cqc.images.load import Picture, load_pictures
from cqc.web.refusals import Refusal


@dataclass(frozen=True, kw_only=True)
class Limits:
    body_bytes: int = 32_000_000
    upload_seconds: float = 120
    pixels: int = 65_000_000
    """In one image or page. A 64 MP phone photo fits."""
    pages: int = 20
    total_pixels: int = 200_000_000
    working: int = 2
    """Requests that are worked on at once."""
    waiting: int = 8
    """Further requests that may be uploading or in line."""
    stream_bytes: int = 64_000_000
    """With the next two, in place of `body_bytes`, `pages` and `total_pixels` for a file that holds a stream.
    They admit any video or GIF that is made of `video_source_bytes`."""
    stream_frames: int = 3_000
    stream_pixels: int = 2_000_000_000
    video_source_bytes: int = 2_000_000
    """In a file that is to become a video or a GIF, which is about 20 times as large."""
    session_bytes: int = 400_000_000
    """In the packets of all transfers together."""
    tracked_pixels: int = 8_500_000
    """In the frames that one route's sessions keep between requests: four cameras at 1080p, or one at 4K."""
    session_seconds: float = 900
    """Without a request, until a session is forgotten. Photographing the next page may take a while."""

    def for_streams(self) -> "Limits":
        return replace(self, pages=self.stream_frames, total_pixels=self.stream_pixels)


async def _limits_of(request: Request) -> object:
    return request.app.state.limits


async def _file_in(request: Request) -> bytes:
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        raise ValueError("send the file itself as the body, not a form; with curl, use --data-binary @FILE")
    return await request.body()


OwnLimits = Annotated[Limits, Depends(_limits_of)]
Upload = Annotated[bytes, Depends(_file_in)]


def uploaded_pictures(file: bytes, limits: Limits) -> Iterator[Picture]:
    """A small file can hold a huge image, so the headers are checked first, and then what was loaded."""
    _check(declared_sizes(file, limits), limits)
    sizes = []
    for picture in load_pictures(file):
        sizes.append((picture.pixels.shape[1], picture.pixels.shape[0]))
        _check(sizes, limits)
        yield picture


def _check(sizes: list[tuple[int, int]], limits: Limits) -> None:
    for width, height in sizes:
        if width * height > limits.pixels:
            raise _too_large(f"{width} x {height} pixels is", f"{limits.pixels:,} pixels")
    if len(sizes) > limits.pages:
        raise _too_large("the file is", f"{limits.pages} pages or frames")
    if sum(width * height for width, height in sizes) > limits.total_pixels:
        raise _too_large("the pages together are", f"{limits.total_pixels:,} pixels")


def _too_large(subject: str, limit: str) -> Refusal:
    return Refusal(
        "too-large", f"{subject} over the server's limit of {limit}; the cqc command reads larger files"
    )


def declared_sizes(file: bytes, limits: Limits) -> list[tuple[int, int]]:
    """Of the pages, up to the first that is too many. A video declares none."""
    kind, sizes = format_of(io.BytesIO(file)), []
    # `load_pictures` will say what is wrong with a file whose headers cannot be read.
    with contextlib.suppress(Exception):
        for size in islice(_sizes(file, kind), limits.pages + 1):
            sizes.append(size)
    return sizes


def _sizes(file: bytes, kind: str) -> Iterator[tuple[int, int]]:
    if kind in VIDEOS:
        return  # A frame's own limit is lower than the server's, and the frames are counted as they come.
    if kind == "HEIC":
        import pillow_heif

        yield from (image.size for image in pillow_heif.open_heif(file))
    elif kind == "PDF":
        from cqc.images.pdf import pdf_page_sizes

        yield from pdf_page_sizes(file)
    elif kind == "TIFF":
        from cqc.images.tiff import tiff_page_sizes

        yield from tiff_page_sizes(io.BytesIO(file))
    else:
        Image.init()
        # `Image.open` would warn of, or refuse, the very sizes that we are asking about.
        image = Image.OPEN[kind.upper()][0](io.BytesIO(file), "")
        for index in range(getattr(image, "n_frames", 1)):
            if image.format == "MPO":
                image.seek(index)
            yield image.size
