"""A worker's task: a run of frames, for points that send the same symbols.

A frame's payload and noise depend on the seed and the frame's number alone, so it does not matter
how the frames are divided, or who runs them.
"""

import time
from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

import cv2
import numpy as np

from cqc.arrays import Pixels
from cqc.qr.layout import MASK_COUNT
from cqc.sweep.counting import Counts, colour_counts, error_counts, read_counts
from cqc.sweep.hard_reader import read_hard
from cqc.sweep.point import Point, channel_of, grouped
from cqc.sweep.receivers import Reception, receive
from cqc.writing.encoding import Masks, encode
from cqc.writing.fitting import capacity
from cqc.writing.symbol import Symbol

_PAYLOAD, _NOISE = 1, 2


class Batch(NamedTuple):
    frames: range
    counts: dict[Point, Counts]
    """One value a frame."""
    seconds: float


def run_batch(points: Sequence[Point], frames: range) -> Batch:
    start = time.perf_counter()
    symbols = [symbol_of(points[0], frame) for frame in frames] if points else []
    counts: dict[Point, Counts] = {}
    for scene in grouped(points, attrgetter("scene")):
        counts |= _run_scene(scene, frames, symbols)
    return Batch(frames, counts, time.perf_counter() - start)


def symbol_of(point: Point, frame: int) -> Symbol:
    """Full of random bytes."""
    rng = np.random.default_rng([point.seed, frame, _PAYLOAD])
    payload = rng.bytes(capacity(point.version, point.error))
    mask: Masks = "shared" if point.mask == "shared" else None
    if point.mask == "random":
        mask = rng.integers(MASK_COUNT, size=3).tolist()
    return encode(
        payload,
        version=point.version,
        error=point.error,
        mask=mask,
        colours=point.colours,
        pilots=point.pilots,
    )


def _run_scene(points: Sequence[Point], frames: range, symbols: Sequence[Symbol]) -> dict[Point, Counts]:
    first, link = points[0], channel_of(points[0].channel)
    views = grouped(points, attrgetter("view"))
    receptions: dict[Point, list[Reception]] = {point: [] for point in points}
    noise_powers, image_errors = [], []
    for frame, symbol in zip(frames, symbols, strict=True):
        image = symbol.to_array(first.scale, border=first.border)
        received = link.apply(image, [first.seed, frame, _NOISE])
        noise_powers.append(received.noise_power)
        image_errors.append(_mean_square_error(image, received.image))
        for view in views:
            for point, reception in zip(view, receive(received, view), strict=True):
                receptions[point].append(reception)

    sent = np.array([symbol.modules for symbol in symbols])
    powers = {"noise_power": np.array(noise_powers), "image_error": np.array(image_errors)}
    counts = {}
    for view in views:
        colours: Counts = {}
        for point in view:
            samples, light, layers = zip(*receptions[point], strict=True)
            if point.grid == "detected" or not colours:
                colours = colour_counts(sent, samples, point)
            read = read_hard(light, point.version) if point.reader == "hard" else layers
            reads = read_counts([symbol.layers for symbol in symbols], read)
            counts[point] = powers | colours | reads | error_counts(sent, light, point)
    return counts


def _mean_square_error(sent: Pixels, received: Pixels) -> float:
    if sent.shape != received.shape:
        return np.nan
    return cv2.norm(sent, received, cv2.NORM_L2SQR) / (sent.size * 255**2)
