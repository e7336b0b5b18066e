"""Classifying and reading one received image, for each point that shares it."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

import channel
from cqc.arrays import Bools, Floats
from cqc.colour.classifiers import classifier_for
from cqc.colour.samples import Samples
from cqc.core import stages
from cqc.errors import NotFoundError
from cqc.qr.layer import message_of
from cqc.qr.layout import format_words, layout_of
from cqc.reading.api import inspect
from cqc.reading.options import READERS, Options, options_for
from cqc.reading.photo.attempt import reading_of
from cqc.reading.photo.candidate import decode_given_samples, read_layer
from cqc.reading.results import Reading
from cqc.sweep.planning.own_code import OwnCode
from cqc.sweep.planning.point import TRUE_MAHALANOBIS, Point
from cqc.sweep.running.frames import known_samples, true_centres

_ON_GRID = 0.5
"""How far, in modules, a detected grid's usual centre may lie from the true one."""
Layers = tuple[bytes, ...]

FORMAT_ERRORS = 3
"""What the format's BCH code corrects."""


class Reception(NamedTuple):
    """`samples` and `light` are (n, n, 3), or None where the symbol was not located."""

    samples: Floats | None
    light: Bools | None
    layers: Layers | None
    """What one of the library's readers made of it. The errors-only reader works on whole batches, later."""
    evidence: Floats | None = None
    references: Floats | None = None
    """(8, 3): the palette's colours, if it has one."""


class Receiver:
    """A point's classifier and reader, and what they have made of each frame so far."""

    def __init__(self, point: Point, own: OwnCode) -> None:
        self.point, self.arguments = point, reading_arguments(point, own)
        self.options = options_for(**self.arguments)
        self.receptions: list[Reception] = []
        own_choice = own.classifiers.get(point.classifier)
        self._classifier = (
            self.options.classifier if own_choice is None else classifier_for(own_choice, as_given=True)
        )

    def evidence(self, samples: Samples) -> Floats:
        """Of a black-and-white code, the one layer's log odds in all three channels."""
        if self.point.layers == 3:
            return self._classifier(samples)
        if self.point.classifier == "adaptive":
            return stages.equalise(samples, planes=1).transpose(1, 2, 0).repeat(3, axis=2)
        return np.asarray(self._classifier(samples).mean(axis=2, keepdims=True).repeat(3, axis=2))


def reading_arguments(point: Point, own: OwnCode) -> dict[str, Any]:
    """As `cqc.inspect` takes them."""
    reader = point.reader if point.reader in READERS else "native"
    if point.classifier != TRUE_MAHALANOBIS:
        return {"classifier": own.classifier_at(point), "reader": reader}
    averaged = point.scale**2 if (point.grid, point.sampling) == ("known", "mean") else 1
    covariances = own.channel_at(point).noise_statistics().covariances / averaged
    return {"classifier": "mahalanobis", "reader": reader, "covariances": covariances}


def receive(received: channel.Capture, receivers: Sequence[Receiver]) -> Iterator[Reception]:
    """For receivers whose points have the same view, in order."""
    if receivers[0].point.grid == "detected":
        yield from (_detected(received, receiver) for receiver in receivers)
        return
    samples = known_samples(received, receivers[0].point)
    references = samples.palette.references if samples.palette else None
    classified: dict[str, Floats] = {}
    for receiver in receivers:
        point, options = receiver.point, receiver.options
        if point.classifier not in classified:
            classified[point.classifier] = receiver.evidence(samples)
        evidence = classified[point.classifier]
        layers = None
        if point.reader == "native":
            layers = layers_of(reading_of(decode_given_samples(samples, options), options), point)
        elif point.reader in READERS:
            layers = _read_decisions(evidence, samples.version, options)
        yield Reception(samples.symbol, evidence > 0, layers, evidence, references)


def _read_decisions(evidence: Floats, version: int, options: Options) -> Layers | None:
    messages = []
    for plane in evidence.transpose(2, 0, 1):
        if (message := message_of(read_layer(plane, options, soft=False), version)) is None:
            return None
        messages.append(message.data)
    return tuple(messages)


def _detected(received: channel.Capture, receiver: Receiver) -> Reception:
    point = receiver.point
    try:
        seen = inspect(received.image, **receiver.arguments)
    except NotFoundError:
        return Reception(None, None, None)
    layers = layers_of(seen.reading, point) if point.reader in READERS else None
    centres, pitch = true_centres(received, point)
    if seen.centres.shape != centres.shape:
        return Reception(None, None, layers)
    if np.median(np.linalg.norm(seen.centres - centres, axis=-1)) > _ON_GRID * pitch:
        return Reception(None, None, layers)
    light = seen.modules if point.layers == 3 else seen.modules[..., [1] * 3]
    return Reception(seen.samples, light, layers, references=seen.references)


def layers_of(reading: Reading | None, point: Point) -> Layers | None:
    """A black-and-white code counts as three layers that are the same."""
    return reading.layers * (3 // point.layers) if reading else None


def read_hard(symbols: Sequence[Bools | None], version: int) -> list[Layers | None]:
    """The three messages of each (n, n, 3) symbol; None unless it is there and all three read."""
    return [None if light is None else _read(light, version) for light in symbols]


def _read(light: Bools, version: int) -> Layers | None:
    copies = light.reshape(-1, 3)[layout_of(version).format_modules].transpose(2, 0, 1)[:, :, None]
    if np.count_nonzero(copies == format_words(), axis=3).min(axis=(1, 2)).max() > FORMAT_ERRORS:
        return None
    messages = []
    for plane in light.transpose(2, 0, 1).astype(np.float32, order="C") - np.float32(0.5):
        if (message := message_of(stages.correct(plane, soft=False), version)) is None:
            return None
        messages.append(message.data)
    return tuple(messages)
