"""Where the glyphs stand and what they look like.

A point is a complex number x + iy with y downward, in pitches: the distance from one glyph to the next.
"""

from dataclasses import dataclass

import numpy as np

from cqc.arrays import Floats

OUTLINES = {"square": 4, "circle": 0, "triangle": 3}
"""The number of sides of each."""
DASH = (0.31, 0.07)
"""Half the width and half the height."""


@dataclass(frozen=True)
class Style:
    """A family of glyphs: a regular polygon standing on a side, or a circle if it has no sides."""

    sides: int
    inradius: float
    stroke: float
    dot_radius: float

    def border(self) -> Floats:
        """The outer edge as a polygon."""
        sides = self.sides or 48
        angles = np.pi / 2 + np.pi * (2 * np.arange(sides) + 1) / sides
        return np.asarray(self.inradius / np.cos(np.pi / sides) * np.exp(1j * angles))

    def distance(self, digit: int, points: Floats) -> Floats:
        """How far each point lies outside the ink of a glyph; negative inside it."""
        edge: Floats = np.abs(points) - self.inradius
        if self.sides:
            normals = 1j * np.exp(2j * np.pi * np.arange(self.sides) / self.sides)
            edge = np.max([(points / normal).real for normal in normals], 0) - self.inradius
        hollow = np.maximum(edge, -edge - self.stroke)
        dash = np.maximum(np.abs(points.real) - DASH[0], np.abs(points.imag) - DASH[1])
        bar = np.maximum(edge, np.abs(points.imag) - self.stroke / 2)
        dot = np.abs(points) - self.dot_radius
        glyphs: tuple[Floats, ...] = (dash, hollow, edge, np.minimum(hollow, bar), np.minimum(hollow, dot))
        return glyphs[digit]


STYLES = {
    "square": Style(4, 0.31, 0.10, 0.11),
    "circle": Style(0, 0.35, 0.10, 0.12),
    "triangle": Style(3, 0.25, 0.075, 0.09),
}


def layout(sides: int, count: int) -> tuple[Floats, Floats]:
    """Each glyph's centre and heading (a unit step along the outline), clockwise from the start glyph."""
    if not sides:
        headings = np.exp(2j * np.pi * np.arange(count) / count)
        return -1j * headings * count / (2 * np.pi), headings
    first = np.pi / 3 if sides == 3 else 0
    headings = np.exp(1j * (first + 2 * np.pi * np.arange(sides) / sides)).repeat(count // sides)
    centres = headings.cumsum() - headings
    return centres - centres.mean(), headings


def box(points: Floats, margin: float) -> Floats:
    """The corners of the upright box `margin` outside the points, clockwise from the top left."""
    left, right = points.real.min() - margin, points.real.max() + margin
    top, bottom = points.imag.min() - margin, points.imag.max() + margin
    return np.array([complex(left, top), complex(right, top), complex(right, bottom), complex(left, bottom)])


def as_pairs(points: Floats) -> Floats:
    """Complex points as the float32 (x, y) pairs that OpenCV takes."""
    return points.astype(np.complex64)[..., None].view(np.float32)
