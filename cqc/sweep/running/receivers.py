"""Classifying and reading one received image, for each point that shares it."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

import channel
from cqc.arrays import Bools, Floats
from cqc.colour.samples import Samples
from cqc.errors import NotFoundError
from cqc.qr.layout import Layout
from cqc.reading.api import inspect
from cqc.reading.options import READERS, Options, options_for
from cqc.reading.results import Reading
from cqc.reading.symbols import read_samples
from cqc.sweep.planning.point import TRUE_MAHALANOBIS, Point, channel_of
from cqc.sweep.running.hard_reader import Layers
from cqc.sweep.running.sampling import known_samples, true_centres

_ON_GRID = 0.5
"""How far, in modules, a detected grid's usual centre may lie from the true one."""


class Reception(NamedTuple):
    """`samples` and `light` are (n, n, 3), or None where the symbol was not located."""

    samples: Floats | None
    light: Bools | None
    layers: Layers | None
    """What one of the library's readers made of it. The errors-only reader works on whole batches, later."""


def receive(received: channel.Capture, points: Sequence[Point]) -> Iterator[Reception]:
    """For points with the same view, in order."""
    if points[0].grid == "detected":
        yield from (_detected(received, point) for point in points)
        return
    samples = known_samples(received, points[0])
    classified: dict[str, Floats] = {}
    for point in points:
        options = options_of(point)
        if point.classifier not in classified:
            classified[point.classifier] = options.classifier(samples)
        evidence = classified[point.classifier]
        layers = None
        if point.reader == "native":
            layers = _read_natively(samples, options)
        elif point.reader in READERS:
            layers = _read_decisions(evidence, samples.layout, options)
        yield Reception(samples.symbol, evidence > 0, layers)


@lru_cache(maxsize=1024)
def options_of(point: Point) -> Options:
    return options_for(*_arguments(point))


def _arguments(point: Point) -> tuple[str, str, Floats | None]:
    """The classifier, reader and covariances as the library takes them."""
    reader = point.reader if point.reader in READERS else "native"
    if point.classifier != TRUE_MAHALANOBIS:
        return point.classifier, reader, None
    averaged = point.scale**2 if (point.grid, point.sampling) == ("known", "mean") else 1
    return "mahalanobis", reader, channel_of(point.channel).noise_statistics().covariances / averaged


def _read_decisions(evidence: Floats, layout: Layout, options: Options) -> Layers | None:
    messages = []
    for plane in evidence.transpose(2, 0, 1):
        layer = options.new_layer(layout)
        layer.attempt(plane, soft=False)
        if layer.message is None:
            return None
        messages.append(layer.message.data)
    return tuple(messages)


def _read_natively(samples: Samples, options: Options) -> Layers | None:
    return _layers(read_samples(samples, options).reading(options))


def _detected(received: channel.Capture, point: Point) -> Reception:
    classifier, reader, covariances = _arguments(point)
    try:
        seen = inspect(received.image, classifier=classifier, reader=reader, covariances=covariances)
    except NotFoundError:
        return Reception(None, None, None)
    layers = _layers(seen.reading) if point.reader in READERS else None
    centres, pitch = true_centres(received, point)
    if seen.centres.shape != centres.shape:
        return Reception(None, None, layers)
    if np.median(np.linalg.norm(seen.centres - centres, axis=-1)) > _ON_GRID * pitch:
        return Reception(None, None, layers)
    return Reception(seen.samples, seen.modules, layers)


def _layers(reading: Reading | None) -> Layers | None:
    return reading.layers if reading else None
