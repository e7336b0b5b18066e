"""A channel fitted to one capture of a known symbol, and one that mixes several such fits."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from channel.blur import NEIGHBOURS, NeighbourLeak, neighbours
from channel.colour import Contrast, Ink, ToSrgb, linear_of
from channel.light import Shading, knot_weights, stretch
from channel.noise import ColourNoise
from channel.parameters import OneOf
from channel.pipeline import Channel
from channel.pixels import COLOURS, Array, colour_indices, to_floats
from channel.stage import Stage

ROUNDS = 4
LEAST_MODULES_A_COLOUR = 10
MODULES_A_KNOT = 30
MAX_KNOTS = 6
DECIMALS = 5
VARIANCE_DECIMALS = 8
# More than rounding can take from an eigenvalue, so that a covariance stays positive definite.
LEAST_VARIANCE = 2e-8
# The mean square of a chi-squared variable with three degrees of freedom, over its squared mean.
GAUSSIAN_KURTOSIS = 15 / 9
LEAST_EXCESS = 0.03
# Keeps a part of the capture with no contrast, such as glare, from swamping the rest.
LEAST_GAIN = 0.2
# Directions in which the capture varies less than this, relative to the most, are not fitted.
RCOND = 1e-4
# The outermost modules have neighbours that the caller did not give.
INNER = np.s_[1:-1, 1:-1]
# The share of a layer's bits that the samples must tell. Chance gives up to 0.65 in the smallest symbol,
# and no error correction repairs a layer below 0.8.
LEAST_AGREEMENT = 0.7
# Of the widest channel's spread. A channel that varies less has lost its layer, and shows no other.
FLAT = 0.25
LAYER_BITS = {"red": 4, "green": 2, "blue": 1}
# This top share of the sRGB curve is stretched to the whole range. Less misplaces the palette's colours;
# more fits worse, since a camera also blurs and compresses its code values.
TONE_SPAN = 1 / 2
TONE = (ToSrgb(), Contrast(1 / TONE_SPAN, pivot=1))
# A sweep's CSV holds a channel's line in one cell, and a spreadsheet cuts a cell at 32,767 characters.
MOST_CHARACTERS = 30_000
# Degrees of freedom at which Student's t is as good as Gaussian.
LIGHT_TAILS = 1000


def fit(modules: Array, samples: Array) -> Channel:
    """Fit ink colours, leak between neighbours, shading and colour noise, by least squares.

    `modules` is the symbol that was shown, (n, n, 3) and true where a channel is light. `samples` is
    its capture, one RGB value a module. The channel is for images of one pixel a module.

    Raises ValueError if the samples do not show these modules.
    """
    return fit_with_tone(modules, samples, tone=())


def fit_with_tone(modules: Array, samples: Array, tone: Sequence[Stage] = TONE) -> Channel:
    """As `fit`, but with a gentle tone curve before the noise, since part of a photo's blur acts on light.

    That matters to the palette, whose modules lie among white ones.
    """
    sent, given = to_floats(modules), to_floats(samples).astype(np.float64)
    if sent.shape != given.shape:
        raise ValueError(f"modules {modules.shape} and samples {samples.shape} must have the same shape")
    if not np.isin(sent, (0, 1)).all():
        raise ValueError("modules must be bool, or hold only the eight pure colours")
    colours = colour_indices(sent)
    _check_shown(colours, given)
    seen = linear_of(1 - (1 - given) * TONE_SPAN) if tone else given
    height, width = colours.shape
    knots = min(2 + min(height, width) // MODULES_A_KNOT, MAX_KNOTS)
    levelled = seen
    inks = np.array([seen[colours == colour].mean(axis=0) for colour in range(8)])
    for _ in range(ROUNDS):
        inks, leaks, expected = _fit_mixing(colours, levelled, inks)
        gains, offsets = _fit_shading(expected, seen, knots)
        levelled = (seen - stretch(offsets, width, height)) / stretch(gains, width, height).clip(LEAST_GAIN)
    # The same mixing, restated with each ink as it looks among its own kind.
    spread, average = np.eye(3) + leaks.sum(axis=0), inks.mean(axis=0)
    flat_inks, weights = average + (inks - average) @ spread.T, leaks @ np.linalg.pinv(spread)
    noiseless = (
        Ink(colours=flat_inks.round(DECIMALS)),
        NeighbourLeak(weights.round(DECIMALS)),
        Shading(gains.round(DECIMALS), offsets.round(DECIMALS)),
        *tone,
    )
    residuals = given - Channel(noiseless).apply(modules, seed=0).unclipped
    fitted_terms = len(inks) + leaks[:, 0].size + 2 * knots**2
    return Channel([*noiseless, _fit_noise(colours[INNER], residuals[INNER], fitted_terms)])


def mixture(fits: Sequence[Channel], noise_gain: float = 1, spread: float = 0) -> Channel:
    """A channel that takes one result of `fit_with_tone` for each frame, with `noise_gain` times its noise.

    Each module then gives the share `spread` to each side neighbour, noise and all. If the fits are too many
    for one line, an evenly spaced few stand for all, so give them in order of quality.
    """
    count = min(len(fits), MOST_CHARACTERS // len(Channel(_shortened(fits[-1], 1)).to_line()))
    places = ((np.arange(count) + 0.5) * len(fits) / count).astype(int)
    kept = [_shortened(fits[place], noise_gain) for place in places]
    blur = NeighbourLeak([round(spread, 4) * (0 in offsets) * np.eye(3) for offsets in NEIGHBOURS])
    return Channel([*map(_either, zip(*kept, strict=True)), blur])


def _shortened(fitted: Channel, noise_gain: float) -> list[Stage]:
    """To three decimals, and with the noise's strength as a PSNR, which a sweep can vary."""
    *noiseless, noise = cast(Sequence[Any], fitted.stages)
    covariances, tails = noise.covariances, noise.degrees_of_freedom
    power = np.trace(covariances, axis1=1, axis2=2).mean() / 3
    # The added variance is more than rounding can take from an eigenvalue.
    shapes = (np.array(covariances) / power + 0.016 * np.eye(3)).round(2)
    psnr_db = round(-10 * np.log10(power * noise_gain**2), 2)
    rounded = [
        replace(stage, **{name: np.round(value, 3) for name, value in stage._parameters().items()})
        for stage in noiseless
    ]
    return [*rounded, ColourNoise(psnr_db, covariances=shapes, degrees_of_freedom=tails or LIGHT_TAILS)]


def _either(stages: Sequence[Stage]) -> Stage:
    columns = {name: [getattr(stage, name) for stage in stages] for name in stages[0]._parameters()}
    return replace(stages[0], **{name: OneOf(row) for name, row in columns.items() if len(set(row)) > 1})


def _check_shown(colours: Array, seen: Array) -> None:
    """Least squares would guess a rare colour, and take another symbol's modules for noise."""
    for name, count in zip(COLOURS, np.bincount(colours[INNER].ravel(), minlength=8), strict=True):
        if count < LEAST_MODULES_A_COLOUR:
            raise ValueError(
                f"a fit needs {LEAST_MODULES_A_COLOUR} inner modules of each colour, and {name} has {count}"
            )
    widest = seen.std(axis=(0, 1)).max()
    for plane, (name, bit) in enumerate(LAYER_BITS.items()):
        # Pairs of colours that differ in this layer alone. Black and white are left out, because all
        # symbols share their fixed patterns.
        pairs = [colours | bit == other | bit for other in LAYER_BITS.values() if other != bit]
        samples = np.vstack([seen[pair] - seen[pair].mean(axis=0) for pair in pairs])
        signs = np.concatenate([np.where(colours[pair] & bit, 1, -1) for pair in pairs])
        guesses = samples @ np.linalg.lstsq(samples, signs, rcond=RCOND)[0]
        agreement = np.mean([np.mean(sign * guesses[signs == sign] > 0) for sign in (-1, 1)])
        if agreement < LEAST_AGREEMENT and samples[:, plane].std() > FLAT * widest + LEAST_VARIANCE:
            raise ValueError(
                f"the samples agree with only {agreement:.0%} of the {name} layer, where chance gives half: "
                "they show another symbol, or this one turned, shifted or drowned in noise"
            )


def _regress(terms: Array, target: Array) -> Array:
    rows = terms[INNER].reshape(-1, terms.shape[-1])
    return np.linalg.lstsq(rows, target[INNER].reshape(len(rows), -1), rcond=RCOND)[0]


def _fit_mixing(colours: Array, levelled: Array, inks: Array) -> tuple[Array, Array, Array]:
    """Each colour among average neighbours, what other neighbours add, and the image that these give."""
    terms = np.dstack([np.eye(8)[colours], *neighbours((inks - inks.mean(axis=0))[colours])])
    solution = _regress(terms, levelled)
    return solution[:8], solution[8:].reshape(8, 3, 3).mT, terms @ solution


def _fit_shading(expected: Array, seen: Array, knots: int) -> Array:
    """The grids of gains and of offsets."""
    height, width = seen.shape[:2]
    basis = np.kron(knot_weights(height, knots), knot_weights(width, knots)).reshape(height, width, -1)
    solutions = [
        _regress(np.dstack([basis * expected[..., [plane]], basis]), seen[..., plane]) for plane in range(3)
    ]
    return np.hstack(solutions).reshape(2, knots, knots, 3)


def _fit_noise(colours: Array, residuals: Array, fitted_terms: int) -> ColourNoise:
    clusters = [residuals[colours == colour] for colour in range(8)]
    covariances = np.array([np.cov(cluster.T) for cluster in clusters]) + LEAST_VARIANCE * np.eye(3)
    distances = np.einsum("...i,...ij,...j", residuals, np.linalg.inv(covariances)[colours], residuals)
    # Residuals are smaller than the noise, by the share of it that the fitted terms took up.
    covariances *= colours.size / (colours.size - fitted_terms)
    # Student's t with v degrees of freedom has (v - 2) / (v - 4) times a Gaussian's kurtosis (Mardia's).
    power = float(np.mean(distances))
    excess = np.mean(distances**2) / (GAUSSIAN_KURTOSIS * power**2) - 1 if power else 0
    tails = round(4 + 2 / float(excess), 2) if excess > LEAST_EXCESS else None
    return ColourNoise(covariances=covariances.round(VARIANCE_DECIMALS), degrees_of_freedom=tails)
