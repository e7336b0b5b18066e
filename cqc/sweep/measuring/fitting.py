"""One channel for a set of real photos, and how well it predicts their errors."""

import math
import warnings
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

import channel
from channel.fitting import fit_with_tone, mixture
from cqc.arrays import Floats
from cqc.colour.classifiers import classifier_for
from cqc.images.load import ImageSource
from cqc.reading.inspect.inspection import pitch
from cqc.reading.results import Inspection
from cqc.sweep.measuring.scoring import NO_SHEET, Photo, Sighting, numbered, sightings
from cqc.sweep.measuring.sent import Sent, sent_from
from cqc.sweep.measuring.sheet import CODES, MODULE_MM, smallest_reliable
from cqc.sweep.planning.own_code import OwnCode
from cqc.sweep.running.frames import known_samples, noise_seed, point_with, symbol_of

CLASSIFIERS = ("adaptive", "euclidean", "mahalanobis", "kmeans", "threshold")
_AGREEMENT, _LEAST_JUDGED_BER = 1.5, 0.001
"""Predicted and measured rates agree within this factor, or if both are too low to count well."""
_TRIALS_A_PHOTO, _MOST_TRIAL_BITS = 6, 300_000
"""What each step of the calibration simulates; the check takes four times that. Less is rougher."""
_FEW_ERRORS = 10
"""Added to both counts before they are compared, so that a handful of errors cannot steer the calibration."""
_NOISE_STEP, _SPREAD_STEP = 3.0, 0.12
"""The calibration stays within about this factor of the fitted noise, and this spread to a neighbour."""
_RESTRAINT = 0.3
"""The cost of going that far, in units of a rate's logarithm. Less follows chance; more leaves rates off."""


class _Capture(NamedTuple):
    photo: Photo
    sent: Sent
    seen: Inspection | None
    rates: Floats
    """The bit error rate of each of `CLASSIFIERS` that found the code."""


class Rates(NamedTuple):
    """A classifier's bit error rate in the photos, give or take two standard errors, and through the fit."""

    classifier: str
    measured: float
    chance: float
    predicted: float

    @property
    def disagree(self) -> bool:
        lower, higher = sorted([self.measured, self.predicted])
        return higher > max(_AGREEMENT * lower, _LEAST_JUDGED_BER)


class Fit(NamedTuple):
    link: channel.Channel
    photos: int
    code: Sent
    module_px: float
    rates: list[Rates]


def fit_photos(
    photos: ImageSource | Iterable[ImageSource],
    sent: ImageSource | None = None,
    module_mm: float | None = None,
) -> Fit:
    """A channel that gives each frame one photo's own fit, since errors come from the worst photos."""
    if sent is not None and module_mm is not None:
        raise ValueError("a module size chooses among the sheet's codes, so it does not go with a sent code")
    sizes = sorted({patch.module_mm for patch in CODES})
    if module_mm not in (None, *sizes):
        raise ValueError(f"the test sheet has modules of {', '.join(map(str, sizes))} mm, not {module_mm:g}")
    code = None if sent is None else sent_from(sent)
    captures = [_scored(each) for photo in numbered(photos) for each in sightings(*photo, code)]
    captures = captures if code else _of_one_size(captures, module_mm)
    fitted = [(capture, link) for capture in captures if (link := _fitted(capture))]
    if not fitted:
        raise ValueError("no photo shows the code well enough to fit a channel to it")
    fitted.sort(key=lambda pair: pair[0].rates.mean())
    captures, links = [capture for capture, _ in fitted], [link for _, link in fitted]
    code, each_photo = captures[0].sent, np.array([capture.rates for capture in captures])
    measured, chance = each_photo.mean(axis=0), 2 * each_photo.std(axis=0) / math.sqrt(max(len(links) - 1, 1))
    frames = min(_TRIALS_A_PHOTO * len(links), _MOST_TRIAL_BITS / _bits_in(code))
    link = _calibrated(links, code, measured, frames)
    predicted = _rates_through(link, code, 4 * frames, seed=1)
    rates = list(map(Rates, CLASSIFIERS, measured, chance, predicted))
    module_px = float(np.median([pitch(each.seen) for each in captures if each.seen]))
    return Fit(link, len(captures), code, module_px, rates)


def _scored(sighting: Sighting) -> _Capture:
    points = sighting.sent.points((classifier, "none") for classifier in CLASSIFIERS)
    scores = [sighting.score(point, OwnCode()).counts for point in points if sighting.by_default]
    errors = np.array([score["bit_errors"] for score in scores if score["located"]])
    return _Capture(sighting.photo, sighting.sent, sighting.by_default, errors / _bits_in(sighting.sent))


def _of_one_size(captures: Sequence[_Capture], module_mm: float | None) -> list[_Capture]:
    """Blur depends on the module's size. By default it is the smallest that reads, in the largest version."""
    if not captures:
        raise ValueError(NO_SHEET)
    rows = [
        {MODULE_MM: each.sent.module_mm, "frames": 1, "reads": bool(each.seen and each.seen.reading)}
        for each in captures
    ]
    module_mm = module_mm or smallest_reliable(rows) or max(each.sent.module_mm or 0 for each in captures)
    chosen = [each for each in captures if each.sent.module_mm == module_mm]
    if not chosen:
        raise ValueError(f"no photo shows a whole code with modules of {module_mm:g} mm")
    largest = max(len(each.sent.modules) for each in chosen)
    return [each for each in chosen if len(each.sent.modules) == largest]


def _fitted(capture: _Capture) -> channel.Channel | None:
    try:
        if capture.seen is None or len(capture.rates) < len(CLASSIFIERS):
            raise ValueError("the code was not found in it")
        return fit_with_tone(capture.sent.modules, capture.seen.samples.clip(0, 1))
    except ValueError as error:
        page = f", page {capture.photo.page}" if capture.photo.page else ""
        warnings.warn(f"{capture.photo.name}{page} is left out: {error}", stacklevel=3)
        return None


def _calibrated(
    links: Sequence[channel.Channel], code: Sent, measured: Floats, frames: float
) -> channel.Channel:
    """Their mixture, with the strength of noise and the last blur that best give the measured rates.

    In a photo, the equaliser also sees detail within each module, and so undoes part of what one sample a
    module shows as noise. A blur after the noise stands for that part: it too hurts only simpler classifiers.
    """
    from scipy.optimize import least_squares

    few = _FEW_ERRORS / (len(links) * _bits_in(code))

    def link_at(steps: Floats) -> channel.Channel:
        return mixture(links, _NOISE_STEP ** (steps[0] - 1), _SPREAD_STEP * (steps[1] - 1))

    def misfits(steps: Floats) -> Floats:
        predicted = _rates_through(link_at(steps), code, frames, seed=0)
        return np.concatenate([np.log((predicted + few) / (measured + few)), _RESTRAINT * (steps - 1)])

    # Counts rise in jumps, so slopes are taken over a long way.
    best = least_squares(misfits, (1, 1), bounds=(0.1, 1.9), diff_step=0.1, xtol=0.01, ftol=0.05, max_nfev=5)
    return link_at(best.x)


def _rates_through(link: channel.Channel, code: Sent, frames: float, seed: int) -> Floats:
    """What a long sweep gives. Taking the photos' fits in turn, and not at random, needs far fewer frames."""
    # The fit's inks are already the code's own colours.
    point = point_with(**code.design | {"colours": "pure", "seed": seed})
    variants, rates = link._variants or [link.stages], []
    for frame, stages in enumerate([*variants] * math.ceil(frames / len(variants))):
        symbol = symbol_of(point, frame)
        image = symbol.to_array(point.scale, border=point.border)
        samples = known_samples(channel.Channel(stages).apply(image, noise_seed(point, frame)), point)
        decisions = [classifier_for(name)(samples) > 0 for name in CLASSIFIERS]
        rates.append([(light != symbol.modules)[code.is_data].mean() for light in decisions])
    return np.array(np.mean(rates, axis=0))


def _bits_in(code: Sent) -> int:
    return 3 * int(code.is_data.sum())
