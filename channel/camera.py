"""What a camera does to a view: frame it, bend it, sample it and compress it."""

import math
from functools import partial
from typing import Annotated

import cv2
import numpy as np

from channel.parameters import Number, Share, among, between
from channel.pixels import Array, check_size, remapped, to_bytes, to_floats
from channel.stage import BuiltIn, Frame, Move

# At -1/3 the image would fold over at its corners.
LEAST_K1 = -0.33
INTERPOLATIONS = {
    "area": cv2.INTER_AREA,
    "nearest": cv2.INTER_NEAREST_EXACT,
    "linear": cv2.INTER_LINEAR,
    "cubic": cv2.INTER_CUBIC,
}
SUBSAMPLINGS = {
    "4:4:4": cv2.IMWRITE_JPEG_SAMPLING_FACTOR_444,
    "4:2:2": cv2.IMWRITE_JPEG_SAMPLING_FACTOR_422,
    "4:2:0": cv2.IMWRITE_JPEG_SAMPLING_FACTOR_420,
}


class Margin(BuiltIn):
    """Add a border of the grey level `background`, as wide as `share` of the longer side."""

    share: Annotated[Number, between(0, 20)]
    background: Share = 1.0

    def act(self, frame: Frame) -> None:
        border = math.ceil(round(frame.draw(self.share) * max(frame.size), 6))
        background = frame.draw(self.background)
        check_size(*(side + 2 * border for side in frame.size))
        widths = dict.fromkeys(("top", "bottom", "left", "right"), border)
        pad = partial(cv2.copyMakeBorder, **widths, borderType=cv2.BORDER_CONSTANT, value=(background,) * 3)
        frame.move(Move(pad, partial(np.add, border)))


class RadialDistortion(BuiltIn):
    """r_undistorted = r (1 + k1 r²) (Eq. 2.12), with r in half diagonals from the centre.

    A positive `k1` is barrel. A negative one is pincushion, which pushes the edges out of the frame
    unless a `Margin` comes first. A point pushed past the fold of the cubic maps to NaN.
    """

    k1: Annotated[Number, between(LEAST_K1, 2)]
    background: Share = 1.0

    def act(self, frame: Frame) -> None:
        k1, background = frame.draw(self.k1), frame.draw(self.background)
        centre = np.array(frame.size) / 2
        k1_px = k1 / float(centre @ centre)
        if not k1_px:
            return
        middle_x, middle_y = (centre - 0.5).tolist()
        x = np.arange(frame.size[0], dtype=np.float32) - middle_x
        y = np.arange(frame.size[1], dtype=np.float32)[:, None] - middle_y
        stretch = 1 + k1_px * x * x + k1_px * y * y
        bend = partial(remapped, x=middle_x + x * stretch, y=middle_y + y * stretch, background=background)
        frame.move(Move(bend, lambda points: centre + _distorted(points - centre, k1_px)))


def _distorted(offsets: Array, k1_px: float) -> Array:
    """Solve the cubic for the distorted radius, by the triple-angle identity of sinh or sin."""
    radius = np.hypot(*offsets.T) * 1.5 * math.sqrt(3 * abs(k1_px))
    with np.errstate(invalid="ignore"):
        root = np.sinh(np.arcsinh(radius) / 3) if k1_px > 0 else np.sin(np.arcsin(radius) / 3)
        return np.asarray(offsets * np.where(radius > 0, 3 * root / radius, 1)[:, None])


class Resample(BuiltIn):
    """Resize by `scale`, to the nearest whole size. The method `area` averages as a sensor's pixels do."""

    scale: Annotated[Number, between(0.001, 100)]
    method: Annotated[str, among(INTERPOLATIONS)] = "area"

    def act(self, frame: Frame) -> None:
        scale = frame.draw(self.scale)
        size = [max(1, round(scale * side)) for side in frame.size]
        check_size(*size)
        resize = partial(cv2.resize, dsize=size, interpolation=INTERPOLATIONS[self.method])
        frame.move(Move(resize, partial(np.multiply, np.divide(size, frame.size))))


class Jpeg(BuiltIn):
    """Clip, then compress and decompress at libjpeg's `quality`, rounded to a whole number."""

    quality: Annotated[Number, between(1, 100)]
    subsampling: Annotated[str, among(SUBSAMPLINGS)] = "4:2:0"

    def act(self, frame: Frame) -> None:
        quality, subsampling = round(frame.draw(self.quality)), SUBSAMPLINGS[self.subsampling]
        settings = [cv2.IMWRITE_JPEG_QUALITY, quality, cv2.IMWRITE_JPEG_SAMPLING_FACTOR, subsampling]
        _, file = cv2.imencode(".jpg", cv2.cvtColor(to_bytes(frame.values), cv2.COLOR_RGB2BGR), settings)
        decoded = np.asarray(cv2.imdecode(file, cv2.IMREAD_COLOR))
        frame.values = to_floats(cv2.cvtColor(decoded, cv2.COLOR_BGR2RGB))
