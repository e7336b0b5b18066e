"""Separating the two pictures of a stream that one frame shows at once.

A screen that is redrawn while it is recorded tears, and a rolling shutter blends. Either way, each row of the
frame is a weighted sum of an older and a newer picture. The newer picture of one frame is the older picture
of the next, so the two frames together hold all of it. If the picture before it has been read, that one is
subtracted (successive interference cancellation). Otherwise the place of a sharp tear is searched for.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from cqc.arrays import Floats
from cqc.colour.clusters import whitened
from cqc.colour.samples import Samples
from cqc.core import stages
from cqc.core.bindings import Layer
from cqc.qr.layer import message_of
from cqc.reading.verify.verdict import Verdict

_GAMMA = 2.2
"""Pictures add up as light, not as pixel values."""
_WINDOW = (17, 17)
"""Modules over which the light and a picture's weight are averaged. Fewer is noisy; more blurs a tear."""
_TRAINING_MODULES = 4000
"""How many the equaliser is fitted to. Fewer makes the taps noisy; more is slower on large symbols."""
_LEAST_NOISE = 0.02
"""The variance, for levels of ±1, that a blend adds. More hides a faint picture; less is too sure of it."""
_STILL_SHOWN = 0.15
"""A frame's correlation with a picture that it still shows. Lower is met by chance; higher wastes work."""
_TEARS_TRIED = 40
"""Places along each axis. Fewer leaves more of the wrong picture than level L can correct."""


@dataclass(frozen=True, eq=False)
class Pictures:
    """What the frames so far have shown at one place."""

    last_frame: Verdict
    older: Verdict | None = None
    """The older of the pictures in the last frame, or its only one, if that has been read."""
    clean: Verdict | None = None
    """The latest frame that read by itself, to which the equaliser is fitted."""


def separate(pictures: Pictures | None, frame: Verdict, seeks_tears: bool) -> tuple[Verdict, Pictures]:
    """The picture that an unread frame shares with the one before, or else the frame; and what is now known.

    It trusts that the code has changed, so use it only for layers that have a check of their own.
    """
    if frame.is_complete:
        return frame, Pictures(frame, frame, frame)
    if pictures is None or pictures.last_frame.samples.version != frame.samples.version:
        return frame, Pictures(frame)
    older, clean, before = pictures.older, pictures.clean, pictures.last_frame
    if frame.progress or not (older or seeks_tears):
        return frame, Pictures(frame, None, clean)
    if older and (before is older or _still_shows(frame, older)):
        return frame, Pictures(frame, older, clean)
    taps, noise = _fit_equaliser(clean) if clean else (None, _LEAST_NOISE)
    is_colourful = before.samples.is_colourful or frame.samples.is_colourful
    first, second = (_equalise(each.samples, taps, is_colourful) for each in (before, frame))
    for llrs in _llrs_to_try(first, second, older, noise + _LEAST_NOISE, seeks_tears):
        layers = [stages.correct(plane, soft=False) for plane in llrs]
        if any(layer.is_read for layer in layers):
            picture = _with_layers(frame, layers, llrs)
            return picture, Pictures(frame, picture, clean)
    return frame, Pictures(frame, None, clean)


def _still_shows(frame: Verdict, picture: Verdict) -> bool:
    seen, shown = (np.sign(each.llrs[each.indices[-1]]) for each in (frame, picture))
    return bool((seen * shown)[frame.samples.layout.is_data].mean() > _STILL_SHOWN)


def _llrs_to_try(
    first: Floats, second: Floats, older: Verdict | None, noise: float, seeks_tears: bool
) -> Iterator[Floats]:
    """LLRs of the picture that two equalised frames share: with `older` subtracted, and for each tear."""
    if older:
        known = older.signs()
        share = _local_mean(first * known).clip(0, 1)
        rest = first - share * known
        newer = np.sqrt((_local_mean(rest * rest) - noise).clip(0))
        # The second frame has the same weights, and an unknown newer picture, which is marginalised out.
        unknown = _log_cosh((second - share) * newer / noise) - _log_cosh((second + share) * newer / noise)
        yield 2 * (newer * rest + share * second) / noise + unknown
    size, middle = first.shape[1], len(first) // 2
    for tear in np.linspace(0, size, _TEARS_TRIED + 1)[1:-1] if seeks_tears else ():
        is_before = np.arange(size) < tear
        # The symbol may lie any way round.
        for is_older in (is_before[:, None], ~is_before[:, None], is_before, ~is_before):
            if stages.correct(np.where(is_older, second[middle], first[middle]), soft=False).is_read:
                yield np.where(is_older, second, first) * (2 / noise)


def _with_layers(frame: Verdict, layers: list[Layer], llrs: Floats) -> Verdict:
    decoding = type(frame.decoding)(planes=len(layers), layer_of=(0, 1, 2), separate=-1, first_error_rate=1)
    at = slice(0, 3) if len(layers) == 3 else slice(3, 4)
    decoding.layers[at], odds = layers, np.zeros_like(frame.llrs)
    odds[at] = llrs
    return Verdict(
        frame.samples, decoding, odds, tuple(message_of(each, frame.samples.version) for each in layers)
    )


def _fit_equaliser(read: Verdict) -> tuple[Floats, float]:
    """A linear equaliser's taps, by least squares on the known bits, and the residual variance."""
    training = np.flatnonzero(read.samples.layout.is_data)
    training, signs = training[:: len(training) // _TRAINING_MODULES + 1], read.signs()
    design, wanted = _features(read.samples)[:, training], signs.reshape(len(signs), -1)[:, training]
    taps = np.linalg.solve(design @ design.T + np.eye(len(design)), design @ wanted.T).T.astype(np.float32)
    return taps, float(np.mean((taps @ design - wanted) ** 2))


def _equalise(samples: Samples, taps: Floats | None, is_colourful: bool) -> Floats:
    """(layers, n, n), near ±1 where a frame shows one picture alone."""
    features, size = _features(samples), samples.layout.size
    if taps is not None:
        levels = taps @ features
    else:
        planes = features[:3] if is_colourful else features[1:2]
        levels = whitened(planes, samples.layout.is_data.ravel().astype(np.float32))
    return np.asarray(levels / (levels.std() + 1e-6), np.float32).reshape(-1, size, size)


def _features(samples: Samples) -> Floats:
    """(features, modules): each channel in even light, its neighbours on every side, and a constant."""
    light = cv2.pow(np.maximum(samples.symbol, 0), _GAMMA)
    centred = light - cv2.blur(light, _WINDOW)
    even = (centred / np.sqrt(cv2.blur(centred * centred, _WINDOW) + 1e-6)).transpose(2, 0, 1).copy()
    left, right, above, below = (np.roll(even, step, axis) for axis in (2, 1) for step in (1, -1))
    diagonal = np.roll(left + right, 1, 1) + np.roll(left + right, -1, 1)
    planes = np.concatenate([even, left, right, above, below, diagonal, np.ones_like(even[:1])])
    return planes.reshape(len(planes), -1)


def _local_mean(planes: Floats) -> Floats:
    return np.asarray(cv2.blur(planes.mean(axis=0), _WINDOW))


def _log_cosh(values: Floats) -> Floats:
    """Up to a constant, and without overflow."""
    return np.asarray(abs(values) + np.log1p(np.exp(-2 * abs(values))))
