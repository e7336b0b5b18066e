"""Simulated photos of barcodes. zxing-cpp draws the bars, so they owe nothing to our tables."""

import cv2
import numpy as np
import zxingcpp

QUIET = 11
DETAIL = 6  # Pixels a module on the label, before the camera.


def modules(text, symbology="EAN13"):
    """True for each dark module, from the first bar to the last."""
    barcode = zxingcpp.create_barcode(text, getattr(zxingcpp.BarcodeFormat, symbology))
    return np.trim_zeros(np.array(barcode.to_image())[1] < 128)


def random_digits(rng, count):
    return "".join(map(str, rng.integers(0, 10, count)))


def random_number(rng):
    body = random_digits(rng, 12)
    return body + str(-sum(int(digit) * (1, 3)[place % 2] for place, digit in enumerate(body)) % 10)


def label(bars, height=50, spread=0):
    """Ink from 0 to 1. `spread` widens every bar by that many sixths of a module."""
    row = np.pad(bars, QUIET).repeat(DETAIL)
    shifted = np.roll(row, spread)
    row = row | shifted if spread > 0 else row & shifted
    return np.pad(np.tile(row, (height * DETAIL, 1)), ((QUIET * DETAIL,) * 2, (0, 0))).astype(np.float32)


def photograph(ink, rng, *, pitch=2.5, angle=0.0, tilt=0.0, blur=0.0, lens="gaussian", noise=2.0, gamma=1.0):
    """The photo and its bars' corners. `pitch` is pixels a module; `blur` is a deviation in modules."""
    height, width = ink.shape
    frame = np.array([[0, 0], [width, 0], [width, height], [0, height]], np.float32) - 0.5
    turn = cv2.getRotationMatrix2D((0, 0), angle, 2 * pitch / DETAIL)[:, :2]
    placed = (frame + rng.uniform(-tilt, tilt, (4, 2)) * [width, height]) @ turn.T
    placed += 24 - placed.min(0)
    size = (placed.max(0) / 2 + 12).astype(int)
    homography = cv2.getPerspectiveTransform(frame, placed.astype(np.float32))
    fine = cv2.warpPerspective(ink, homography, tuple(2 * size), borderValue=rng.uniform(0, 0.8))
    light = 0.85 - 0.75 * cv2.resize(fine, tuple(size), interpolation=cv2.INTER_AREA)
    if blur:
        light = cv2.filter2D(light**gamma, -1, _point_spread(lens, blur * pitch, rng)) ** (1 / gamma)
    light *= np.linspace(*rng.uniform(0.7, 1, 2), size[0], dtype=np.float32)
    photo = np.clip(255 * light + noise * rng.standard_normal(light.shape, np.float32), 0, 255)
    bars = frame + QUIET * DETAIL * np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])
    return photo.astype(np.uint8), (cv2.perspectiveTransform(bars[None], homography)[0] - 0.5) / 2


def _point_spread(lens, sigma, rng):
    reach = int(3 * sigma) + 1
    y, x = np.mgrid[-reach : reach + 1, -reach : reach + 1]
    if lens == "gaussian":
        kernel = np.exp(-(x**2 + y**2) / (2 * sigma**2))
    elif lens == "defocus":
        kernel = np.clip(2 * sigma + 0.5 - np.hypot(x, y), 0, 1)
    else:
        path = (x + 1j * y) * np.exp(1j * rng.uniform(0, np.pi))
        kernel = np.clip(3**0.5 * sigma + 0.5 - abs(path.real), 0, 1) * np.clip(1 - abs(path.imag), 0, 1)
        if lens == "shake":  # Lopsided, with a ghost: nothing like the reader's model.
            kernel *= 0.1 + (path.real / sigma + 0.4) ** 2
    return (kernel / kernel.sum()).astype(np.float32)
