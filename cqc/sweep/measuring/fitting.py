"""One channel for a set of real photos."""

import math
import warnings
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

import channel
from cqc.images.load import ImageSource
from cqc.qr.layout import version_of
from cqc.reading.inspect.summary import pitch
from cqc.reading.results import Inspection
from cqc.sweep.measuring.advice import MODULE_MM, smallest_module
from cqc.sweep.measuring.photos import NO_SHEET, Photo, numbered, sightings
from cqc.sweep.measuring.sent import Sent, sent_from
from cqc.sweep.measuring.sheet import CODES
from cqc.sweep.metrics import decibels
from cqc.sweep.planning.point import PSNR


class _Capture(NamedTuple):
    photo: Photo
    sent: Sent
    module_mm: float | None
    seen: Inspection | None


class Fit(NamedTuple):
    link: channel.Channel
    photos: int
    """That it stands for."""
    typical: Photo
    version: int | None
    module_px: float
    module_mm: float | None


def fit_photos(
    photos: ImageSource | Iterable[ImageSource],
    sent: ImageSource | None = None,
    module_mm: float | None = None,
) -> Fit:
    """The channel of the typical photo, with a range of noise that spans the others.

    Averaging the photos' fits would give even light and a middling blur, which none of them had.
    """
    if sent is not None and module_mm is not None:
        raise ValueError("a module size chooses among the sheet's codes, so it does not go with a sent code")
    sizes = sorted({patch.module_mm for patch in CODES})
    if module_mm not in (None, *sizes):
        raise ValueError(f"the test sheet has modules of {', '.join(map(str, sizes))} mm, not {module_mm:g}")
    code = None if sent is None else sent_from(sent)
    captures = [
        _Capture(photo, sighting.sent, size, sighting.by_default)
        for photo, pixels in numbered(photos)
        for sighting, size in sightings(photo, pixels, code)
    ]
    fits = list(filter(None, map(_fitted, captures if code else _of_one_size(captures, module_mm))))
    if not fits:
        raise ValueError("no photo shows the code well enough to fit a channel to it")
    fits.sort(key=lambda fit: _margin_db(fit.link))
    typical = fits[(len(fits) - 1) // 2]
    if len(fits) == 1:
        return typical
    # The even distribution with the photos' mean and variance.
    margins = np.array([_margin_db(fit.link) for fit in fits])
    middle = decibels(_noise_power(typical.link)) + margins.mean() - _margin_db(typical.link)
    reach = math.sqrt(3) * margins.std()
    noise = channel.Uniform(round(middle - reach, 2), round(middle + reach, 2))
    return typical._replace(link=typical.link.with_value(PSNR, noise), photos=len(fits))


def _of_one_size(captures: Sequence[_Capture], module_mm: float | None) -> list[_Capture]:
    """Blur depends on the module's size. By default it is the smallest that reads, in the largest version."""
    if not captures:
        raise ValueError(NO_SHEET)
    method = {"classifier": "adaptive", "reader": "native", "frames": 1}
    rows = [
        method | {MODULE_MM: each.module_mm, "reads": int(bool(each.seen and each.seen.reading))}
        for each in captures
    ]
    module_mm = module_mm or smallest_module(rows) or max(each.module_mm or 0 for each in captures)
    chosen = [each for each in captures if each.module_mm == module_mm]
    if not chosen:
        raise ValueError(f"no photo shows a whole code with modules of {module_mm:g} mm")
    largest = max(len(each.sent.modules) for each in chosen)
    return [each for each in chosen if len(each.sent.modules) == largest]


def _fitted(capture: _Capture) -> Fit | None:
    photo, sent, module_mm, seen = capture
    try:
        if seen is None:
            raise ValueError("the code was not found in it")
        link = channel.fit(sent.modules, seen.samples.clip(0, 1))
    except ValueError as error:
        page = f", page {photo.page}" if photo.page else ""
        warnings.warn(f"{photo.name}{page} is left out: {error}", stacklevel=3)
        return None
    return Fit(link, 1, photo, version_of(len(sent.modules)), pitch(seen), module_mm)


def _noise_power(link: channel.Channel) -> float:
    return float(np.diagonal(link.noise_statistics().covariances, axis1=1, axis2=2).mean())


def _margin_db(link: channel.Channel) -> float:
    """How far the weakest layer stands above the noise, once its leak into the neighbours is taken off."""
    values = link.parameters()
    kept = np.eye(3) - np.sum(values["neighbour_leak.weights"], axis=0)
    colours = np.array(values["ink.colours"]) @ kept.T * np.mean(values["shading.gains"], axis=(0, 1))
    steps = np.array(
        [np.diff(colours.reshape(2, 2, 2, 3), axis=layer).mean(axis=(0, 1, 2)) for layer in range(3)]
    )
    noise = link.noise_statistics().covariances.mean(axis=0)
    # What is left of the noise in each layer's bit, when the three are solved for together.
    variances = np.diag(np.linalg.pinv(steps @ np.linalg.solve(noise, steps.T)))
    return decibels(max(float(variances.max()), 1e-12))
