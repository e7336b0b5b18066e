"""Simulated image channels: noise, blur, geometry, light, ink and compression.

import channel

noisy = channel.load("covariance").with_value("colour_noise.psnr_db", 12)
capture = noisy.apply(image, seed=5)
"""

from channel.blur import Defocus, GaussianBlur, MotionBlur, NeighbourLeak
from channel.camera import Jpeg, Margin, RadialDistortion, Resample
from channel.colour import ColourCast, Contrast, Crosstalk, Ink, ToLinear, ToSrgb
from channel.fitting import fit
from channel.light import Shading, UnevenLight
from channel.noise import ColourNoise, SaltAndPepper
from channel.parameters import Uniform
from channel.pipeline import Capture, Channel
from channel.pixels import COLOURS
from channel.presets import PRESETS, load
from channel.projective import Affine, Perspective, Rotation

__all__ = [
    "COLOURS",
    "PRESETS",
    "Affine",
    "Capture",
    "Channel",
    "ColourCast",
    "ColourNoise",
    "Contrast",
    "Crosstalk",
    "Defocus",
    "GaussianBlur",
    "Ink",
    "Jpeg",
    "Margin",
    "MotionBlur",
    "NeighbourLeak",
    "Perspective",
    "RadialDistortion",
    "Resample",
    "Rotation",
    "SaltAndPepper",
    "Shading",
    "ToLinear",
    "ToSrgb",
    "UnevenLight",
    "Uniform",
    "fit",
    "load",
]
