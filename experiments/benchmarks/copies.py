"""Simulated captures that tempt a reader to take one layer of a colour code for another, or for the whole."""

import cv2
import numpy as np

import channel
import cqc
from cqc.arrays import Pixels

_LUMA = np.array([0.299, 0.587, 0.114])


def overexposed(symbol: cqc.Symbol, rng: np.random.Generator) -> Pixels:
    """So bright that white spreads over the palette, and a little crosstalk lights a channel fully."""
    scale = int(rng.integers(4, 8))
    camera = channel.Channel(
        [
            channel.Ink(rng.uniform(0, 1) * (rng.random() < 0.4)),
            channel.Perspective(tilt_deg=rng.uniform(0, 20), roll_deg=rng.uniform(-20, 20)),
            channel.ToLinear(),
            channel.GaussianBlur(scale * rng.uniform(0.1, 0.35)),
            channel.Crosstalk(rng.uniform(0, 0.25)),
            channel.ColourCast(*rng.uniform(0.6, 1, 3)),
            channel.Overexposure(rng.uniform(1, 3.2), rng.uniform(0.05, 0.2), scale * rng.uniform(1, 2)),
            channel.ToSrgb(),
            channel.ColourNoise(rng.uniform(30, 40)),
            channel.Jpeg(rng.uniform(70, 95)),
        ]
    )
    return camera.apply(symbol.to_array(scale), rng).image


def grey_copy(symbol: cqc.Symbol, rng: np.random.Generator) -> Pixels:
    """Wholly or nearly grey, by luma or by luminance, with a copier's tone curve."""
    gamma, image = rng.choice([1, 2.2]), symbol.to_array(int(rng.integers(3, 8))) / 255
    grey = (image**gamma @ _LUMA)[..., None] ** (1 / gamma)
    faded = grey + (image - grey) * rng.uniform(0, 0.15) * (rng.random() < 0.3)
    return roughened(faded ** rng.uniform(0.7, 1.4), rng)


def leaking_copy(symbol: cqc.Symbol, rng: np.random.Generator) -> Pixels:
    """One channel holds mostly, but not wholly, another's layer."""
    image = symbol.to_array(int(rng.integers(3, 8))) / 255
    into, source = rng.permutation(3)[:2]
    image[..., into] += rng.uniform(0.5, 0.9) * (image[..., source] - image[..., into])
    return roughened(image, rng)


def filtered(symbol: cqc.Symbol, rng: np.random.Generator) -> Pixels:
    """After up to three of the changes that editors, themes and careless conversions make to colours."""
    image = symbol.to_array(int(rng.integers(3, 7))).astype(np.float32) / 255
    for change in rng.choice(_COLOUR_CHANGES, rng.integers(1, 4), replace=False):
        image = change(image, rng).clip(0, 1).astype(np.float32)
    return roughened(image, rng) if rng.random() < 0.3 else np.rint(image * 255).astype(np.uint8)


def _in_hls(image: np.ndarray, gains: tuple[float, ...], offsets: tuple[float, ...]) -> np.ndarray:
    hls = (cv2.cvtColor(image, cv2.COLOR_RGB2HLS) * gains + offsets).astype(np.float32)
    hls[..., 0] %= 360
    return cv2.cvtColor(hls, cv2.COLOR_HLS2RGB)


_COLOUR_CHANGES = (
    lambda image, rng: _in_hls(image, (1, 1, 1), (rng.uniform(0, 360), 0, 0)),
    lambda image, rng: _in_hls(image, (1, 1, 1), (60 * rng.integers(1, 6), 0, 0)),
    lambda image, rng: _in_hls(image, (1, -1, 1), (0, 1, 0)),
    lambda image, rng: _in_hls(image, (1, 1, rng.uniform(0, 0.5)), (0, 0, 0)),
    lambda image, rng: 1 - image,
    lambda image, rng: image[..., rng.permutation(3)],
    lambda image, rng: image[..., rng.integers(0, 3, 3)],
    lambda image, rng: image @ rng.dirichlet(np.ones(3), 3).T,
    lambda image, rng: image * rng.uniform(0.1, 2, 3),
)


def roughened(image: np.ndarray, rng: np.random.Generator) -> Pixels:
    """As it is, or photographed from a screen or a print, or blurred, noisy and compressed."""
    harsh = (
        f"gaussian_blur(sigma_px={rng.uniform(0.3, 1.8)}) | colour_noise(psnr_db={rng.uniform(20, 35)})"
        f" | jpeg(quality={rng.uniform(30, 90)})"
    )
    link = rng.choice(["clean", "screen", "print", harsh], p=[0.1, 0.25, 0.25, 0.4])
    return channel.load(str(link)).apply(np.rint(image * 255).astype(np.uint8), rng).image


def assorted_symbol(rng: np.random.Generator, palette: bool, sealed: bool = False) -> cqc.Symbol:
    """Small codes, full or mostly padding, which leaves their layers alike under a shared mask."""
    version, level = int(rng.choice([1, 2, 3, 4, 6])), str(rng.choice(list("LMQH")))
    room = cqc.capacity(version, level) // 3
    length = room if rng.random() < 0.6 else int(rng.integers(3, room + 1))
    mask = "shared" if rng.random() < 0.5 else None
    if sealed:
        return cqc.encode(rng.bytes(3 * length), error=level, mask=mask, palette=palette, seal=True)
    return cqc.encode_layers(
        *(rng.bytes(length) for _ in range(3)), version=version, error=level, mask=mask, palette=palette
    )
