"""Simulated image channels: noise, blur, geometry, light, ink and compression.

import channel

noisy = channel.load("covariance").with_value("colour_noise.psnr_db", 12)
capture = noisy.apply(image, seed=5)
"""

from importlib.util import find_spec

if find_spec("cv2") is None:
    raise ModuleNotFoundError(
        "channel needs OpenCV: run `pip install opencv-python-headless`, "
        "or use the full install, composite-qr",
        name="cv2",
    )

from channel.blur import Defocus, GaussianBlur, MotionBlur, NeighbourLeak
from channel.camera import Jpeg, Margin, RadialDistortion, Resample
from channel.colour import ColourCast, Contrast, Crosstalk, Ink, ToLinear, ToSrgb
from channel.fitting import fit
from channel.light import Glare, Overexposure, Shading, UnevenLight
from channel.noise import ColourNoise, SaltAndPepper
from channel.own_stages import as_stage
from channel.parameters import OneOf, Uniform
from channel.pipeline import Capture, Channel
from channel.pixels import COLOURS
from channel.presets import PRESETS, load
from channel.printing import CutEdge, Fading, InkSpread, Misregistration, Speckle, WhiteLines
from channel.projective import Affine, Perspective, Rotation
from channel.sensor import ChromaBlur, Moire
from channel.shutter import RollingShutter
from channel.stage import Frame, Move, Stage
from channel.surfaces import Creases, Cylinder

__all__ = [
    "COLOURS",
    "PRESETS",
    "Affine",
    "Capture",
    "Channel",
    "ChromaBlur",
    "ColourCast",
    "ColourNoise",
    "Contrast",
    "Creases",
    "Crosstalk",
    "CutEdge",
    "Cylinder",
    "Defocus",
    "Fading",
    "Frame",
    "GaussianBlur",
    "Glare",
    "Ink",
    "InkSpread",
    "Jpeg",
    "Margin",
    "Misregistration",
    "Moire",
    "MotionBlur",
    "Move",
    "NeighbourLeak",
    "OneOf",
    "Overexposure",
    "Perspective",
    "RadialDistortion",
    "Resample",
    "RollingShutter",
    "Rotation",
    "SaltAndPepper",
    "Shading",
    "Speckle",
    "Stage",
    "ToLinear",
    "ToSrgb",
    "UnevenLight",
    "Uniform",
    "WhiteLines",
    "as_stage",
    "fit",
    "load",
]
