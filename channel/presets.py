"""Ready-made channels, and finding a channel from what a user typed."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import MappingProxyType

import numpy as np

from channel.blur import Defocus, GaussianBlur, MotionBlur
from channel.camera import Jpeg, Margin, RadialDistortion
from channel.colour import PAPER, PRESS, ColourCast, Contrast, Crosstalk, Ink, ToLinear, ToSrgb
from channel.formats import EMPTY_LINE, read_file
from channel.light import UnevenLight
from channel.noise import ColourNoise
from channel.parameters import Uniform
from channel.pipeline import Channel
from channel.pixels import CORNERS, Array
from channel.projective import Perspective
from channel.sensor import ChromaBlur
from channel.stage import Stage

THESIS_PSNR_DB = 14.0
# How the `covariance` preset divides each colour's noise power. The rest is the same in every direction.
SHIFT_SHARE = 0.25
BRIGHTNESS_SHARE = 0.25
ANY_DIRECTION = Uniform(-180, 180)


def _directions(vectors: Array) -> Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))


def _correlated_noise() -> ColourNoise:
    """Each colour drifts toward its printed look, and varies most in that look's brightness.

    All eight have the same power, so the PSNR does not depend on what the image shows.
    """
    printed = np.array(PRESS)
    shifts = np.sqrt(3 * SHIFT_SHARE) * _directions(printed - CORNERS)
    brightness = _directions(printed)
    elongated = 3 * BRIGHTNESS_SHARE * brightness[:, :, None] * brightness[:, None, :]
    covariances = elongated + (1 - SHIFT_SHARE - BRIGHTNESS_SHARE) * np.eye(3)
    return ColourNoise(THESIS_PSNR_DB, shifts.round(3), covariances.round(3))


_SCREEN = (
    Perspective(tilt_deg=Uniform(0, 15), axis_deg=ANY_DIRECTION, roll_deg=Uniform(-10, 10)),
    Margin(0.06),
    RadialDistortion(Uniform(-0.01, 0.02)),
    ToLinear(),
    Contrast(Uniform(0.97, 0.995), pivot=1),
    UnevenLight(Uniform(0, 0.2), ANY_DIRECTION, vignette=Uniform(0, 0.2)),
    GaussianBlur(Uniform(0.4, 0.9)),
    Crosstalk(Uniform(0.02, 0.08)),
    ColourCast(red=Uniform(0.7, 0.9), green=Uniform(0.8, 0.9), blue=Uniform(0.8, 1)),
    ToSrgb(),
    ColourNoise(36),
    Jpeg(Uniform(85, 95)),
)

_PRINT = (
    Ink(),
    Perspective(tilt_deg=Uniform(0, 25), axis_deg=ANY_DIRECTION, roll_deg=Uniform(-20, 20), background=PAPER),
    Margin(0.06, background=PAPER),
    RadialDistortion(Uniform(-0.02, 0.03), background=PAPER),
    ToLinear(),
    Contrast(Uniform(0.95, 0.99), pivot=1),
    UnevenLight(Uniform(0.1, 0.5), ANY_DIRECTION, vignette=Uniform(0, 0.3)),
    Defocus(Uniform(0.8, 2)),
    MotionBlur(Uniform(0, 2.5), ANY_DIRECTION),
    Crosstalk(Uniform(0.04, 0.12)),
    ColourCast(red=Uniform(0.7, 0.95), green=Uniform(0.7, 0.85), blue=Uniform(0.5, 0.85)),
    ToSrgb(),
    ColourNoise(32),
    Jpeg(Uniform(75, 92)),
)

# The ranges span those of twelve real captures of screens. They include what JPEG did, so it has no stage.
_PHONE = (
    Perspective(tilt_deg=Uniform(0, 15), axis_deg=ANY_DIRECTION, roll_deg=Uniform(-10, 10)),
    Margin(0.06),
    RadialDistortion(Uniform(-0.03, 0.04)),
    ToLinear(),
    UnevenLight(Uniform(0, 0.2), ANY_DIRECTION, vignette=Uniform(0, 0.3)),
    GaussianBlur(Uniform(0.3, 0.7)),
    Crosstalk(Uniform(0, 0.43), matrix=((0, 0.9, 0.1), (0.5, 0, 0.5), (0.4, 0.6, 0))),
    ColourCast(red=Uniform(0.6, 1.1), green=Uniform(0.6, 1.1), blue=Uniform(0.6, 1.1)),
    ToSrgb(),
    Contrast(Uniform(1, 1.3), pivot=0.8),
    ChromaBlur(Uniform(0.7, 2.3)),
    ColourNoise(Uniform(21.5, 28.5)),
)

PRESETS: Mapping[str, Channel] = MappingProxyType(
    {
        EMPTY_LINE: Channel(),
        "gaussian": Channel([ColourNoise(THESIS_PSNR_DB)]),
        "covariance": Channel([_correlated_noise()]),
        "screen": Channel(_SCREEN),
        "print": Channel(_PRINT),
        "phone": Channel(_PHONE),
    }
)


def load(source: str | os.PathLike[str]) -> Channel:
    """The channel with this preset name, in this TOML file, or written in this one line.

    In a line, a preset's name stands for its stages: `defocus(radius_px=2) | covariance`.
    """
    if isinstance(source, str):
        if source in PRESETS:
            return PRESETS[source]
        # Unlike Path.exists, this does not fail on a line that is too long to be a file's name.
        if not os.path.exists(source):  # noqa: PTH110
            if {"(", "|"} & set(source) and not source.lower().endswith(".toml"):
                return Channel([stage for part in source.split("|") for stage in _stages_of(part.strip())])
            raise ValueError(f"{source!r} is neither a channel file nor a preset ({', '.join(PRESETS)})")
    try:
        return Channel.from_toml(read_file(Path(source)))
    except ValueError as error:
        raise ValueError(f"{os.fspath(source)}: {error}") from None


def _stages_of(part: str) -> Sequence[Stage]:
    if part.lower() in PRESETS:
        return PRESETS[part.lower()].stages
    if "(" not in part:
        raise ValueError(
            f"{part!r} is neither a preset ({', '.join(PRESETS)}) nor a stage written like jpeg(quality=80)"
        )
    return Channel.from_line(part).stages
