"""A stream as a GIF or an MP4, which hold a limited run of pictures and are played in a loop."""

import itertools
import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from typing import IO

import numpy as np

from cqc import limits
from cqc.arrays import Ints
from cqc.streams.densities import Density
from cqc.streams.packets import Packetiser
from cqc.streams.pictures import COLOURS, enlarged, picture

_PACKETS_A_BLOCK = 1.5
"""One pass is then enough for a receiver that loses up to a third of the packets."""
_SPARE_PACKETS = 30
_SCALE = 4
"""Pixels a module. It is even, so that no chroma sample of 4:2:0 video straddles two modules."""
_GIF_TICK_MS = 10
_H264 = {"crf": "26", "preset": "veryfast", "profile": "main", "x264-params": "keyint=1"}
"""No picture resembles the last, so searching for motion would be time lost."""
_BT709 = 1
_INDEX_BYTES, _INDEX_BYTES_A_PICTURE = 2048, 40


def write_gif(file: IO[bytes], envelope: bytes, density: Density) -> None:
    from PIL import GifImagePlugin, Image

    packetiser = Packetiser(envelope, density.block_size)
    if (count := _picture_count(packetiser, density)) > limits.MAX_PAGES:
        raise ValueError(
            f"a GIF of this file would have {count:,} pictures, over the limit of {limits.MAX_PAGES:,}; "
            "save it as .mp4 or .html"
        )
    # Rounded up: a picture that is shown too briefly may be torn in every frame of the camera.
    duration = _GIF_TICK_MS * math.ceil(1000 / density.fps / _GIF_TICK_MS)
    # Written picture by picture, since `Image.save` would hold them all in memory.
    for index, cells in enumerate(_pictures(packetiser, density)):
        image = Image.fromarray(enlarged(cells, _SCALE))
        image.putpalette(COLOURS.tobytes())
        if index == 0:
            file.writelines(GifImagePlugin.getheader(image, info={"loop": 0, "optimize": False})[0])
        file.writelines(GifImagePlugin.getdata(image, duration=duration))
    file.write(b";")


def write_mp4(file: IO[bytes], envelope: bytes, density: Density) -> None:
    """H.264 in 4:2:0, which every phone and browser plays."""
    if not file.seekable():
        raise ValueError("an MP4 cannot be written to a pipe; give a file")
    sink = _Sink(file)
    # A signal is raised in the main thread, and would be lost if that were in one of FFmpeg's callbacks.
    with ThreadPoolExecutor(1) as encoder:
        try:
            encoder.submit(_encode_mp4, sink, Packetiser(envelope, density.block_size), density).result()
        finally:
            sink.abandon()


def _encode_mp4(sink: "_Sink", packetiser: Packetiser, density: Density) -> None:
    import av

    # With its index at the start, a file that is cut short still gives its first pictures.
    index_bytes = _INDEX_BYTES + _INDEX_BYTES_A_PICTURE * _picture_count(packetiser, density)
    with av.open(sink, "w", "mp4", options={"moov_size": str(index_bytes)}) as container:
        track = container.add_stream("libx264", Fraction(density.fps).limit_denominator(1001), _H264)
        codec = track.codec_context
        codec.pix_fmt, codec.colorspace, codec.color_primaries, codec.color_trc = "yuv420p", *[_BT709] * 3
        for index, cells in enumerate(_pictures(packetiser, density)):
            if index == 0:
                codec.height, codec.width = (side * _SCALE for side in cells.shape)
            container.mux(track.encode(av.VideoFrame.from_ndarray(_planar(cells), "yuv420p")))
            sink.check()
        container.mux(track.encode())
    sink.check()


class _Sink:
    """A file for FFmpeg. Its callbacks garble an error, so this keeps the first."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._failure: BaseException | None = None

    def write(self, data: bytes) -> int:
        return self._unless_failed(lambda: self._file.write(data)) or len(data)

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._unless_failed(lambda: self._file.seek(offset, whence)) or offset

    def tell(self) -> int:
        return self._unless_failed(self._file.tell) or 0

    def abandon(self) -> None:
        self._failure = InterruptedError()

    def check(self) -> None:
        if self._failure:
            raise self._failure

    def _unless_failed(self, step: Callable[[], int]) -> int | None:
        try:
            return None if self._failure else step()
        except BaseException as failure:
            self._failure = failure
            return None


def _planar(cells: Ints) -> Ints:
    """(3 h / 2, w): the Y, Cb and Cr planes. Looked up, since a scaler would blur the colours' edges."""
    luma, *chroma = (values.take(cells) for values in _ycbcr())
    planes = [enlarged(luma, _SCALE), *(enlarged(plane, _SCALE // 2) for plane in chroma)]
    return np.concatenate([plane.ravel() for plane in planes]).reshape(-1, planes[0].shape[1])


def _ycbcr() -> Ints:
    """(3, 8): the eight colours in BT.709's limited range."""
    red, green, blue = COLOURS.T / 255
    luma = 0.2126 * red + 0.7152 * green + 0.0722 * blue
    values = [16 + 219 * luma, 128 + 224 * (blue - luma) / 1.8556, 128 + 224 * (red - luma) / 1.5748]
    return np.asarray(np.rint(values), np.uint8)


def _picture_count(packetiser: Packetiser, density: Density) -> int:
    """At least a second's worth, since players pause at the end of a loop."""
    packets = _PACKETS_A_BLOCK * packetiser.stream.block_count + _SPARE_PACKETS
    repeats = 1 / density.hold_every if density.hold_every else 0
    return math.ceil(max(packets / density.packets * (1 + repeats), density.fps))


def _pictures(packetiser: Packetiser, density: Density) -> Iterator[Ints]:
    shown = itertools.islice(density.order(), _picture_count(packetiser, density))
    return (picture(packetiser, density, index) for index in shown)
