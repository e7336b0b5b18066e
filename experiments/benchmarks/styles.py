"""Plain QR codes in the styles that generators offer. Each is drawn with random colours and pictures."""

from collections.abc import Callable

import cv2
import numpy as np
import qrcode

from cqc.arrays import Bools, Floats, Pixels

SCALE = 12
"""Pixels a module."""
_QUIET_ZONE = 4
_Y, _X = (np.indices((SCALE, SCALE)) + 0.5) / SCALE - 0.5
_SQUARE = np.ones((SCALE, SCALE), bool)
_DISC = np.hypot(_X, _Y) < 0.5
_TRIANGLE = abs(_X) < (_Y + 0.5) / 2
_DIAMOND = abs(_X) + abs(_Y) < 0.55

Style = Callable[[Bools, np.random.Generator], Floats]
"""From (n, n) modules, True where dark, to an (n SCALE, n SCALE, 3) picture from 0 to 255."""


def styled_code(text: str, style: Style, rng: np.random.Generator, error: str = "H") -> Pixels:
    code = qrcode.QRCode(error_correction=getattr(qrcode, f"ERROR_CORRECT_{error}"), border=0)
    code.add_data(text)
    picture = style(np.array(code.get_matrix()), rng).astype(np.uint8)
    return np.pad(picture, [(_QUIET_ZONE * SCALE,)] * 2 + [(0,)], constant_values=255)


def dots_on_a_picture(dark: Bools, rng: np.random.Generator) -> Floats:
    """Each module keeps only its centre."""
    centre = np.maximum(abs(_X), abs(_Y)) < rng.choice([1 / 6, 1 / 4])
    is_code = _stamped(np.ones_like(dark), centre) | _stamped(_finders(dark), _SQUARE)
    return np.where(is_code[..., None], _inked(_stamped(dark, _SQUARE)), _picture(len(is_code), rng))


def picture_showing_through(dark: Bools, rng: np.random.Generator) -> Floats:
    code = _inked(_stamped(dark, _SQUARE))
    is_bare = _stamped(_finders(dark), _SQUARE) & (rng.random() < 0.5)
    share = rng.uniform(0.2, 0.4) * ~is_bare[..., None]
    return np.asarray((1 - share) * code + share * _picture(len(code), rng))


def several_inks(dark: Bools, rng: np.random.Generator) -> Floats:
    """Two to four inks, in stripes, rings or at random."""
    inks = np.array([_ink(rng) for _ in range(rng.integers(2, 5))])
    rows, columns = np.indices(dark.shape)
    rings = np.maximum(abs(rows - len(dark) // 2), abs(columns - len(dark) // 2))
    pattern = [rows, rows + columns, rings, rng.integers(0, 99, dark.shape)][rng.integers(4)]
    choice = pattern // rng.integers(1, 4) % len(inks) * ~(_finders(dark) & (rng.random() < 0.7))
    return _inked(_stamped(dark, _SQUARE), inks[choice].repeat(SCALE, 0).repeat(SCALE, 1))


def round_finders(dark: Bools, rng: np.random.Generator) -> Floats:
    is_ink = _stamped(dark, [_SQUARE, _DISC][rng.integers(2)])
    radii = np.hypot(*(np.indices((7 * SCALE,) * 2) + 0.5) / SCALE - 3.5)
    for corner in _corners(7 * SCALE):
        is_ink[corner] = (radii < 1.5) | (abs(radii - 3) < 0.5)
    return _inked(is_ink, _ink(rng))


def dotted_finders(dark: Bools, rng: np.random.Generator) -> Floats:
    return _inked(_stamped(dark, np.hypot(_X, _Y) < rng.uniform(0.4, 0.5)), _ink(rng))


def pointed_modules(dark: Bools, rng: np.random.Generator) -> Floats:
    """Triangles or diamonds, beside square finder patterns."""
    shape = [_TRIANGLE, _TRIANGLE[::-1], _DIAMOND][rng.integers(3)]
    return _inked(_stamped(dark, shape) | _stamped(dark & _finders(dark), _SQUARE), _ink(rng))


STYLES: tuple[Style, ...] = (
    dots_on_a_picture,
    picture_showing_through,
    several_inks,
    round_finders,
    dotted_finders,
    pointed_modules,
)


def _stamped(modules: Bools, shape: Bools) -> Bools:
    return np.asarray(np.kron(modules, shape), bool)


def _inked(is_ink: Bools, ink: Floats | float = 0) -> Floats:
    return np.where(is_ink[..., None], np.zeros(3) + ink, 255)


def _ink(rng: np.random.Generator) -> Floats:
    """Black, or any colour that is no lighter than mid-grey."""
    colour = rng.permutation([rng.uniform(120, 255), rng.uniform(0, 160), rng.uniform(0, 50)])
    return np.asarray(colour * min(1, 120 / (colour @ (0.3, 0.59, 0.11))) * (rng.random() < 0.8))


def _picture(side: int, rng: np.random.Generator) -> Floats:
    """Discs on clouds, in colour or in grey."""
    picture = cv2.resize(rng.uniform(0, 255, (5, 5, 3)), (side, side), interpolation=cv2.INTER_CUBIC)
    for _ in range(rng.integers(5, 40)):
        centre, radius = rng.integers(0, side, 2).tolist(), int(rng.uniform(0.03, 0.15) * side)
        cv2.circle(picture, centre, radius, rng.uniform(0, 255, 3).tolist(), cv2.FILLED)
    picture = picture.clip(0, 255)
    return np.asarray(picture if rng.random() < 0.6 else picture[..., [1, 1, 1]])


def _finders(dark: Bools) -> Bools:
    """The finder patterns and their separators."""
    finders = np.zeros_like(dark)
    for corner in _corners(8):
        finders[corner] = True
    return finders


def _corners(side: int) -> list[tuple[slice, slice]]:
    return [np.s_[:side, :side], np.s_[:side, -side:], np.s_[-side:, :side]]
