"""Frames that show two pictures at once.

A screen that is redrawn while it is recorded tears, and a rolling shutter blends. Both are one thing: each
row of the frame is a mixture of an older and a newer picture, in its own shares. The picture that is the
newer in one frame is the older in the next, so what one frame lacks of it, the other has.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from cqc.arrays import Floats
from cqc.colour.gaussians import whitened
from cqc.colour.samples import Samples
from cqc.core import stages
from cqc.core.bindings import Layer
from cqc.qr.layer import check_modules, message_of
from cqc.reading.verify.verdict import Verdict

_GAMMA = 2.2
"""Pictures add up as light, not as pixel values."""
_WINDOW = (17, 17)
"""Modules over which light and a share are measured. Fewer measures the data; more blurs a tear."""
_MOST_TAUGHT = 4000
"""Modules that a fit uses. Fewer makes the taps noisy; more is slower on large symbols."""
_LEAST_NOISE = 0.02
"""The variance, for levels of ±1, that a blend adds. More hides a faint picture; less is too sure of it."""
_STILL_SHOWN = 0.15
"""A frame's correlation with a picture that it still shows. Lower is met by chance; higher wastes work."""
_TEARS_TRIED = 40
"""Along each axis. Fewer leaves more of the wrong picture than level L can correct."""
_WEAK_LEVEL, _WEAK_EXCESS = 0.5, 0.1
"""The share of a layer's usual level below which a module is weak, and how much more of a block's check
modules than of the data may be: a tear gives 0.25, and a blend 0.5. Less holds back noisy frames."""
_BLANK_CONTRAST = 0.12
"""A patch's range of brightness, as a share of the typical one, below which it is glare or a logo."""


@dataclass(frozen=True, eq=False)
class Pictures:
    """What the frames so far have shown at one place."""

    last_frame: Verdict
    older: Verdict | None = None
    """The picture that the last frame ended or began with, if it was read."""
    clean: Verdict | None = None
    """The latest frame that was read alone, from which the colours are learned."""


def unmixed(pictures: Pictures, frame: Verdict, seeks_tears: bool) -> tuple[Verdict | None, Pictures]:
    """The picture that this unread frame shares with the one before, and what the next frame will need.

    It trusts that the code has changed, so use it only for layers that have a check of their own.
    """
    older, clean, before = pictures.older, pictures.clean, pictures.last_frame
    if before.samples.version != frame.samples.version:
        return None, Pictures(frame)
    if older and (before is older or _still_shows(frame, older)):
        return None, Pictures(frame, older, clean)
    if not (older or seeks_tears):
        return None, Pictures(frame, None, clean)
    taps, noise = _taps(clean, _GAMMA) if clean else (None, _LEAST_NOISE)
    is_colourful = before.samples.is_colourful or frame.samples.is_colourful
    first, second = (_levels(each.samples, taps, is_colourful) for each in (before, frame))
    for llrs in _readings_of(first, second, older, noise + _LEAST_NOISE, seeks_tears):
        layers = [stages.correct(plane, soft=False) for plane in llrs]
        if any(layer.is_read for layer in layers):
            picture = _verdict(frame, layers, llrs)
            return picture, Pictures(frame, picture, clean)
    return None, Pictures(frame, None, clean)


def _still_shows(frame: Verdict, picture: Verdict) -> bool:
    seen, shown = (np.sign(each.llrs[each.indices[-1]]) for each in (frame, picture))
    return bool((seen * shown)[frame.samples.layout.is_data].mean() > _STILL_SHOWN)


def _readings_of(
    first: Floats, second: Floats, older: Verdict | None, noise: float, seeks_tears: bool
) -> Iterator[Floats]:
    """Log odds of the shared picture, for each guess at the older picture's share of the rows.

    That share is measured if the older picture is known. Otherwise only a sharp tear can be searched for.
    """
    if older:
        known = older.signs()
        share = _local_mean(first * known).clip(0, 1)
        rest = first - share * known
        newer = np.sqrt((_local_mean(rest * rest) - noise).clip(0))
        # In the second frame the wanted picture is the older one, and the newer may be light or dark.
        unknown = _log_cosh((second - share) * newer / noise) - _log_cosh((second + share) * newer / noise)
        yield 2 * (newer * rest + share * second) / noise + unknown
    size, middle = first.shape[1], len(first) // 2
    for tear in np.linspace(0, size, _TEARS_TRIED + 1)[1:-1] if seeks_tears else ():
        is_before = np.arange(size) < tear
        # The symbol may lie any way round.
        for is_older in (is_before[:, None], ~is_before[:, None], is_before, ~is_before):
            if stages.correct(np.where(is_older, second[middle], first[middle]), soft=False).is_read:
                yield np.where(is_older, second, first) * (2 / noise)


def _verdict(frame: Verdict, layers: list[Layer], llrs: Floats) -> Verdict:
    decoding = type(frame.decoding)(planes=len(layers), layer_of=(0, 1, 2), separate=-1, first_error_rate=1)
    at = slice(0, 3) if len(layers) == 3 else slice(3, 4)
    decoding.layers[at], odds = layers, np.zeros_like(frame.llrs)
    odds[at] = llrs
    return Verdict(
        frame.samples, decoding, odds, tuple(message_of(each, frame.samples.version) for each in layers)
    )


def may_join_two_codes(verdict: Verdict) -> bool:
    """Whether two blocks or more were nearly decoded as something else, and so may not belong together.

    Like codes differ in few data bytes, but in nearly every check byte of each block that differs at all.
    """
    if verdict.decoding.sealed or not all(layer.is_read for layer in verdict.layers):
        return False
    samples, doubtful_blocks = verdict.samples, 0
    ranges = cv2.morphologyEx(samples.planes.sum(axis=0), cv2.MORPH_GRADIENT, np.ones((5, 5), np.uint8))
    is_blank = cv2.dilate(
        (ranges < _BLANK_CONTRAST * np.median(ranges)).view(np.uint8), np.ones((5, 5), np.uint8)
    )
    is_shown = (samples.layout.is_data & (is_blank == 0)).ravel()
    signs = verdict.signs()
    agreements = signs.reshape(len(signs), -1) * (_taps(verdict, gamma=1)[0] @ _features(samples, gamma=1))
    for layer, agreement in zip(verdict.layers, agreements, strict=True):
        checks = check_modules(layer, samples.layout)
        is_data = is_shown.copy()
        is_data[checks] = False
        is_weak = agreement < _WEAK_LEVEL * agreement[is_shown].sum() / max(is_shown.sum(), 1)
        usual = is_weak[is_data].sum() / max(is_data.sum(), 1)
        for places in (each[is_shown[each]] for each in checks):
            chance = 2 * np.sqrt(usual * (1 - usual) * len(places))
            doubtful_blocks += is_weak[places].sum() > (usual + _WEAK_EXCESS) * len(places) + chance
    return doubtful_blocks > 1


def _taps(read: Verdict, gamma: float) -> tuple[Floats, float]:
    """Least squares from a module's colour and its neighbours' to its known bits, and the variance left."""
    taught = np.flatnonzero(read.samples.layout.is_data)
    taught, signs = taught[:: len(taught) // _MOST_TAUGHT + 1], read.signs()
    design, wanted = _features(read.samples, gamma)[:, taught], signs.reshape(len(signs), -1)[:, taught]
    taps = np.linalg.solve(design @ design.T + np.eye(len(design)), design @ wanted.T).T.astype(np.float32)
    return taps, float(np.mean((taps @ design - wanted) ** 2))


def _levels(samples: Samples, taps: Floats | None, is_colourful: bool) -> Floats:
    """(layers, n, n), near ±1 where a frame shows one picture alone."""
    features, size = _features(samples, _GAMMA), samples.layout.size
    if taps is not None:
        levels = taps @ features
    else:
        planes = features[:3] if is_colourful else features[1:2]
        levels = whitened(planes, samples.layout.is_data.ravel().astype(np.float32))
    return np.asarray(levels / (levels.std() + 1e-6), np.float32).reshape(-1, size, size)


def _features(samples: Samples, gamma: float) -> Floats:
    """(features, modules): each channel in even light, its neighbours on every side, and a constant."""
    light = cv2.pow(np.maximum(samples.symbol, 0), gamma)
    centred = light - cv2.blur(light, _WINDOW)
    even = (centred / np.sqrt(cv2.blur(centred * centred, _WINDOW) + 1e-6)).transpose(2, 0, 1).copy()
    left, right, above, below = (np.roll(even, step, axis) for axis in (2, 1) for step in (1, -1))
    diagonal = np.roll(left + right, 1, 1) + np.roll(left + right, -1, 1)
    planes = np.concatenate([even, left, right, above, below, diagonal, np.ones_like(even[:1])])
    return planes.reshape(len(planes), -1)


def _local_mean(planes: Floats) -> Floats:
    return np.asarray(cv2.blur(planes.mean(axis=0), _WINDOW))


def _log_cosh(values: Floats) -> Floats:
    """Less a constant."""
    return np.asarray(abs(values) + np.log1p(np.exp(-2 * abs(values))))
