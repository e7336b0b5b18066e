"""A stream as a GIF or an MP4, which hold a limited run of pictures and are played in a loop."""

import math
import shutil
import tempfile
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import IO

import numpy as np
from PIL import GifImagePlugin

from cqc import limits
from cqc.arrays import Ints
from cqc.streams.densities import Density
from cqc.streams.pictures import COLOURS, enlarged, image_of, pictures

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
    if (count := _picture_count(envelope, density)) > limits.MAX_PAGES:
        raise ValueError(
            f"a GIF of this file would have {count:,} pictures, over the limit of {limits.MAX_PAGES:,}; "
            "save it as .mp4 or .html"
        )
    # Rounded up: a picture that is shown too briefly may be torn in every frame of the camera.
    duration = _GIF_TICK_MS * math.ceil(1000 / density.fps / _GIF_TICK_MS)
    # Written picture by picture, since `Image.save` would hold them all in memory.
    for index, cells in enumerate(islice(pictures(envelope, density), count)):
        image = image_of(cells, _SCALE)
        if index == 0:
            file.writelines(GifImagePlugin.getheader(image, info={"loop": 0, "optimize": False})[0])
        file.writelines(GifImagePlugin.getdata(image, duration=duration))
    file.write(b";")


def write_mp4(file: IO[bytes], envelope: bytes, density: Density) -> None:
    """H.264 in 4:2:0, which every phone and browser plays."""
    import av

    count = _picture_count(envelope, density)
    # With its index at the start, a file that is cut short still gives its first pictures.
    options = {"moov_size": str(_INDEX_BYTES + _INDEX_BYTES_A_PICTURE * count)}
    # FFmpeg gets a file of its own. Through callbacks to ours, it would garble an error and lose Ctrl-C.
    with tempfile.TemporaryDirectory() as folder:
        with av.open(draft := Path(folder, "stream.mp4"), "w", options=options) as container:
            track = container.add_stream("libx264", Fraction(density.fps).limit_denominator(1001), _H264)
            codec = track.codec_context
            codec.pix_fmt = "yuv420p"
            codec.colorspace = codec.color_primaries = codec.color_trc = _BT709
            for index, cells in enumerate(islice(pictures(envelope, density), count)):
                if index == 0:
                    codec.height, codec.width = (side * _SCALE for side in cells.shape)
                container.mux(track.encode(av.VideoFrame.from_ndarray(_planar(cells), "yuv420p")))
            container.mux(track.encode())
        with draft.open("rb") as video:
            shutil.copyfileobj(video, file)


def _planar(cells: Ints) -> Ints:
    """(3 h / 2, w): the Y, Cb and Cr planes. Looked up, since a scaler would blur the colours' edges."""
    red, green, blue = COLOURS.T / 255
    grey = 0.2126 * red + 0.7152 * green + 0.0722 * blue  # BT.709, here in its limited range.
    table = np.rint([16 + 219 * grey, 128 + 224 * (blue - grey) / 1.8556, 128 + 224 * (red - grey) / 1.5748])
    luma, *chroma = (values.take(cells) for values in table.astype(np.uint8))
    planes = [enlarged(luma, _SCALE), *(enlarged(plane, _SCALE // 2) for plane in chroma)]
    return np.concatenate([plane.ravel() for plane in planes]).reshape(-1, planes[0].shape[1])


def _picture_count(envelope: bytes, density: Density) -> int:
    """At least a second's worth, since players pause at the end of a loop."""
    packets = _PACKETS_A_BLOCK * math.ceil(len(envelope) / density.block_size) + _SPARE_PACKETS
    repeats = 1 / density.hold_every if density.hold_every else 0
    return math.ceil(max(packets / density.packets * (1 + repeats), density.fps))
