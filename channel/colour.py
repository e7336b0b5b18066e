"""Changes of colour that are the same all over the image."""

from typing import Annotated

import cv2
import numpy as np

from channel.parameters import Number, Share, Table, between, shaped
from channel.pixels import CORNERS, Array
from channel.stage import BuiltIn, Frame

PAPER = 0.95
# Solid inks and overprints of a four-colour press, as they are commonly shown in sRGB.
_PRESS_ON_WHITE = ("231f20", "2e3192", "00a651", "00aeef", "ed1c24", "ec008c", "fff200", "ffffff")
PRESS = tuple(tuple(round(PAPER * level / 255, 3) for level in bytes.fromhex(ink)) for ink in _PRESS_ON_WHITE)
Gain = Annotated[Number, between(0, 10)]


class Ink(BuiltIn):
    """Ink crosstalk (thesis, section 3.2.1): the eight pure colours come out as `colours`, (8, 3).

    Colours between them are mixed by area (the Neugebauer equations). The default is a four-colour
    press. `strength` runs from ideal inks at 0 to these at 1.
    """

    strength: Share = 1.0
    colours: Annotated[Table, shaped("8 x 3")] = PRESS

    def act(self, frame: Frame) -> None:
        colours = CORNERS + frame.draw(self.strength) * (np.array(self.colours) - CORNERS)
        red, green, blue = (np.stack([1 - plane, plane]) for plane in cv2.split(frame.values.clip(0, 1)))
        areas = (red[:, None, None] * green[:, None] * blue).reshape(8, -1)
        frame.values = (areas.T @ colours.astype(np.float32)).reshape(frame.values.shape)


class Crosstalk(BuiltIn):
    """Sensor crosstalk: a pixel becomes (1 - strength) pixel + strength `matrix` @ pixel.

    With the default matrix, `strength` is the share of each channel that comes from the other two.
    """

    strength: Share
    matrix: Annotated[Table, shaped("3 x 3")] = ((0, 0.5, 0.5), (0.5, 0, 0.5), (0.5, 0.5, 0))

    def act(self, frame: Frame) -> None:
        strength = frame.draw(self.strength)
        mixing = (1 - strength) * np.eye(3) + strength * np.array(self.matrix)
        frame.values = cv2.transform(frame.values, mixing)


class ColourCast(BuiltIn):
    """Multiply each channel by its gain, as coloured light or a wrong white balance does."""

    red: Gain = 1.0
    green: Gain = 1.0
    blue: Gain = 1.0

    def act(self, frame: Frame) -> None:
        gains = [frame.draw(gain) for gain in (self.red, self.green, self.blue)]
        frame.values = cv2.transform(frame.values, np.diag(gains))


class Contrast(BuiltIn):
    """A value becomes pivot + factor (value - pivot). A pivot of 1 is glare; one of 0 is dim light."""

    factor: Gain
    pivot: Share = 0.5

    def act(self, frame: Frame) -> None:
        factor, pivot = frame.draw(self.factor), frame.draw(self.pivot)
        frame.values = frame.values * factor + pivot * (1 - factor)


class ToLinear(BuiltIn):
    """Clip, and undo the sRGB curve: blur, shade and crosstalk act on light, not on its code values."""

    def act(self, frame: Frame) -> None:
        frame.values = linear_of(frame.values)


class ToSrgb(BuiltIn):
    """Clip, and apply the sRGB curve to linear light."""

    def act(self, frame: Frame) -> None:
        frame.values = srgb_of(frame.values)


def linear_of(srgb: Array) -> Array:
    coded = srgb.clip(0, 1, order="C")
    is_straight = (coded <= 0.04045).view(np.uint8)
    curve = _power(_stretched(coded, 1 / 1.055), 2.4)
    coded /= 12.92
    return cv2.copyTo(coded, is_straight, curve)


def srgb_of(linear: Array) -> Array:
    light = linear.clip(0, 1, order="C")
    curve = _stretched(_power(light.clip(0.0031308, 1), 1 / 2.4), 1.055)
    light *= 12.92
    # The straight part lies below the curve up to their knee, and above it from there.
    return cv2.min(curve, light, curve)


def _stretched(values: Array, factor: float) -> Array:
    """Away from 1, in one pass. The factor is rounded first, so that 1 stays exactly 1."""
    factor = float(np.float32(factor))
    return cv2.addWeighted(values, factor, values, 0, 1 - factor)


def _power(positive: Array, exponent: float) -> Array:
    """In place, and several times as fast as NumPy's or OpenCV's own."""
    logarithms: Array = cv2.log(positive, positive)
    logarithms *= exponent
    return cv2.exp(logarithms, logarithms)
