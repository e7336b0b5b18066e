"""Rotation, affine and perspective views (thesis, section 2.3.2).

Each sizes its output to hold the whole image, and fills the rest with the grey level `background`.
Points are (x, y), with (0, 0) at the top left corner of the top left pixel.
"""

import math
from functools import partial
from typing import Annotated

import cv2
import numpy as np

from channel.parameters import Angle, Number, Share, between
from channel.pixels import MAX_PIXELS, MAX_SIDE, Array, check_size
from channel.stage import BuiltIn, Frame, Move

MAX_SUPERSAMPLING = 8
# Bilinear interpolation still sees every pixel of an image that is shrunk by up to this factor.
SAFE_SHRINK = 1.5
Scale = Annotated[Number, between(0.05, 20)]
Shift = Annotated[Number, between(-MAX_SIDE, MAX_SIDE)]


class Rotation(BuiltIn):
    """Turn the image anticlockwise by `angle_deg` (Eq. 2.15b)."""

    angle_deg: Angle
    background: Share = 1.0

    def act(self, frame: Frame) -> None:
        _project(frame, _rotation(frame.draw(self.angle_deg)), frame.draw(self.background))


class Affine(BuiltIn):
    """(x, y) goes to (scale_x x + shear y, scale_y y) (Eq. 2.15a); the shifts then move it in its frame."""

    scale_x: Scale = 1.0
    scale_y: Scale = 1.0
    shear: Annotated[Number, between(-10, 10)] = 0.0
    shift_x_px: Shift = 0.0
    shift_y_px: Shift = 0.0
    background: Share = 1.0

    def act(self, frame: Frame) -> None:
        matrix = np.diag([frame.draw(self.scale_x), frame.draw(self.scale_y), 1])
        matrix[0, 1] = frame.draw(self.shear)
        shift = frame.draw(self.shift_x_px), frame.draw(self.shift_y_px)
        _project(frame, matrix, frame.draw(self.background), shift)


class Perspective(BuiltIn):
    """A pinhole camera's view (Eq. 2.14) of the image, turned by `roll_deg` and then tilted.

    It tilts by `tilt_deg` about an axis through its centre, `axis_deg` anticlockwise from the
    horizontal; at an axis of 0 the top leans away. `distance` is from the camera to that centre, in
    image diagonals. Lengths along the axis are kept.
    """

    tilt_deg: Annotated[Number, between(-89, 89)]
    axis_deg: Angle = 0.0
    roll_deg: Angle = 0.0
    distance: Annotated[Number, between(0.6, 1e6)] = 2.0
    background: Share = 1.0

    def act(self, frame: Frame) -> None:
        tilt = math.radians(frame.draw(self.tilt_deg))
        axis, roll = _rotation(frame.draw(self.axis_deg)), _rotation(frame.draw(self.roll_deg))
        distance_px = frame.draw(self.distance) * math.hypot(*frame.size)
        lean = np.array([[1, 0, 0], [0, math.cos(tilt), 0], [0, -math.sin(tilt) / distance_px, 1]])
        _project(frame, axis @ lean @ axis.T @ roll, frame.draw(self.background))


def _rotation(degrees: float) -> Array:
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])


def _translation(x: float, y: float) -> Array:
    return np.array([[1, 0, x], [0, 1, y], [0, 0, 1]])


def _transform(matrix: Array, points: Array) -> Array:
    projected = matrix[:, :2] @ points.T + matrix[:, 2:]
    return np.asarray(projected[:2] / projected[2]).T


def _project(
    frame: Frame, about_centre: Array, background: float, shift: tuple[float, float] = (0, 0)
) -> None:
    width, height = frame.size
    corners = np.array([[0, 0], [width, 0], [width, height], [0, height]], float)
    centred = about_centre @ _translation(-width / 2, -height / 2)
    outline = _transform(centred, corners)
    low, high = outline.min(axis=0), outline.max(axis=0)
    # Rounding first keeps a quarter turn from gaining a pixel through the error in cos(90).
    size = [max(math.ceil(round(side, 6)), 1) for side in (high - low).tolist()]
    check_size(*size)
    matrix = _translation(*((size - high - low) / 2 + shift)) @ centred
    factor = _supersampling(matrix, corners, size)
    # OpenCV puts whole coordinates at the centres of pixels.
    enlarged = _translation(-0.5, -0.5) @ np.diag([factor, factor, 1]) @ matrix @ _translation(0.5, 0.5)
    canvas = [factor * side for side in size]

    def warp(image: Array) -> Array:
        drawn = cv2.warpPerspective(image, enlarged, canvas, borderValue=(background,) * 3)
        return drawn if factor == 1 else cv2.resize(drawn, size, interpolation=cv2.INTER_AREA)

    frame.move(Move(warp, partial(_transform, matrix)))


def _supersampling(matrix: Array, corners: Array, size: list[int]) -> int:
    """How many times larger to draw the view, so that its most shrunken part does not alias."""
    places = _transform(matrix, np.vstack([corners, *(corners + step for step in np.eye(2))])) @ (1, 1j)
    right, down = places[4:].reshape(2, 4) - places[:4]
    # The lesser singular value of the 2 x 2 matrix whose columns these steps are.
    least_scale = abs(abs(right - 1j * down) - abs(right + 1j * down)).min() / 2
    room = min(math.isqrt(MAX_PIXELS // math.prod(size)), MAX_SIDE // max(size), MAX_SUPERSAMPLING)
    return 1 if least_scale * SAFE_SHRINK >= 1 else math.ceil(min(1 / least_scale, room))
