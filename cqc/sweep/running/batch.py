"""A worker's task: a run of frames, for points that send the same symbols."""

import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple

import cv2
import numpy as np
from threadpoolctl import ThreadpoolController

from cqc.arrays import Bools, Pixels
from cqc.sweep.planning.own_code import OwnCode, unpacked
from cqc.sweep.planning.point import Point, grouped
from cqc.sweep.running.counting import Counts, colour_counts, error_counts, read_counts, soft_counts
from cqc.sweep.running.frames import noise_seed, symbol_of
from cqc.sweep.running.receivers import Layers, Receiver, Reception, read_hard, receive
from cqc.writing.symbol import Symbol

GROUPS = 32
"""Frames are dealt in turn into this many groups, whose counts show how two rows' errors go together."""
GROUPED = ("bit_errors", "reads")


class Batch(NamedTuple):
    frames: range
    counts: dict[Point, Counts]
    """One value a frame."""
    seconds: float


def run_batch(points: Sequence[Point], frames: range, own: OwnCode | bytes) -> Batch:
    """`own` comes packed to a worker."""
    if not points:
        return Batch(frames, {}, 0)
    start = time.perf_counter()
    code = unpacked(own) if isinstance(own, bytes) else own
    # Threads add floats in another order, which would turn a decision now and then.
    with _thread_pools(len(sys.modules)).limit(limits=1):
        counts = _counted(points, frames, code)
    return Batch(frames, counts, time.perf_counter() - start)


@lru_cache(maxsize=1)
def _thread_pools(modules_loaded: int) -> ThreadpoolController:
    """Finding them takes milliseconds, so it is done again only after an import."""
    return ThreadpoolController()


def _counted(points: Sequence[Point], frames: range, own: OwnCode) -> dict[Point, Counts]:
    scenes = [_Scene(members, own) for members in grouped(points, attrgetter("scene"))]
    symbols = [symbol_of(points[0], frame) for frame in frames]
    for same_size in grouped(scenes, attrgetter("scale", "border")):
        for frame, symbol in zip(frames, symbols, strict=True):
            image = symbol.to_array(same_size[0].scale, border=same_size[0].border)
            for scene in same_size:
                scene.send(image, frame)
    modules, layers = np.array([each.modules for each in symbols]), [each.layers for each in symbols]
    membership = np.array(frames)[:, None] % GROUPS == np.arange(GROUPS)
    return {
        point: counts | {f"{name}_by_group": counts[name][:, None] * membership for name in GROUPED}
        for scene in scenes
        for point, counts in scene.counts(modules, layers)
    }


def replayed(
    receiver: Receiver, frames: Iterable[int], own: OwnCode
) -> Iterator[tuple[int, Symbol, Pixels, Reception]]:
    """Frames once more: the number, what was sent, its capture, and what the receiver made of that."""
    point, link = receiver.point, own.channel_at(receiver.point)
    for frame in frames:
        symbol = symbol_of(point, frame)
        with _thread_pools(len(sys.modules)).limit(limits=1):
            received = link.apply(symbol.to_array(point.scale, border=point.border), noise_seed(point, frame))
            reception = next(receive(received, [receiver]))
        yield frame, symbol, received.image, reception


class _Scene:
    """Points that receive the same images, and what each has made of them."""

    def __init__(self, points: Sequence[Point], own: OwnCode) -> None:
        first = points[0]
        self.scale, self.border = first.scale, first.border
        self._first, self._channel = first, own.channel_at(first)
        self._views = grouped([Receiver(point, own) for point in points], attrgetter("point.view"))
        self._powers: list[tuple[float, float]] = []

    def send(self, image: Pixels, frame: int) -> None:
        received = self._channel.apply(image, noise_seed(self._first, frame))
        self._powers.append((received.noise_power, _mean_square_error(image, received.image)))
        for view in self._views:
            for receiver, reception in zip(view, receive(received, view), strict=True):
                receiver.receptions.append(reception)

    def counts(self, modules: Bools, layers: Sequence[Layers]) -> Iterator[tuple[Point, Counts]]:
        powers = dict(zip(("noise_power", "image_error"), np.array(self._powers).T, strict=True))
        for view in self._views:
            colours: Counts = {}
            for receiver in view:
                point, receptions = receiver.point, receiver.receptions
                if point.grid == "detected" or not colours:
                    colours = colour_counts(modules, [each.samples for each in receptions], point)
                soft = soft_counts(modules, [each.evidence for each in receptions], point)
                yield point, powers | colours | soft | decision_counts(modules, layers, receptions, point)


def decision_counts(
    modules: Bools, layers: Sequence[Layers], receptions: Sequence[Reception], point: Point
) -> Counts:
    """Errors and reads, against each frame's `modules` and `layers` as they were sent."""
    light, read = [each.light for each in receptions], [each.layers for each in receptions]
    reads = read_counts(layers, read_hard(light, point.version) if point.reader == "errors-only" else read)
    return reads | error_counts(modules, light, point)


def _mean_square_error(sent: Pixels, received: Pixels) -> float:
    if sent.shape != received.shape:
        return np.nan
    return cv2.norm(sent, received, cv2.NORM_L2SQR) / (sent.size * 255**2)
