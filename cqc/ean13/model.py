"""What a scan line looks like through a blurred lens, and a least-squares fit of everything but the digits.

    line(warp(u)) = white(u) - contrast(u) * ink(u) + tone * ink(u) ** 2

u is in modules. `ink` is the bars, widened by the spread of the ink, then blurred by a Gaussian and a box;
those two together come close to a lens out of focus and to a moving hand.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from cqc import deadline
from cqc.arrays import Floats, Ints
from cqc.ean13.symbology import DIGIT_STARTS, GUARD_BARS, MODULES, WIDTHS

_MARGIN, _STEP, _PERIOD = 4.5, 0.5, 256
GRID = np.arange(-_MARGIN, MODULES + _MARGIN + _STEP, _STEP)
"""The values of u at which a line is compared with the model."""
WARP_BASIS = legvander(2 * GRID / MODULES - 1, 4)
_LIGHT_BASIS = WARP_BASIS[:, :4]
_FREQUENCIES = np.fft.rfftfreq(_PERIOD, _STEP)

CHOICES = (20,) * 6 + (10,) * 6
"""How many patterns each of the twelve places may hold."""
OFFSETS = np.cumsum((0, *CHOICES))
"""Where each place's patterns start among the templates. The guards come last."""

_OPTICS_LIMITS = np.array([[0.1, 0.0, -0.8], [5.0, 5.0, 0.8]])
_NUDGE = 1e-3  # Of the optics, for their derivatives.
_NUDGES = _NUDGE * np.eye(4, 3, -1)
_DAMPING = 1e-4  # Of the normal equations' diagonal. Less: steps overshoot; more: they creep.
_ITERATIONS = 4  # Fewer: the warp has not settled; more: slower.


def _spectra(edges: Floats) -> Floats:
    """Of the bars between alternate edges, and of what a module of spread adds to them."""
    impulses = np.exp(-2j * np.pi * (edges[:, None] + _MARGIN) * _FREQUENCIES)
    steps = impulses[::2].sum(0) - impulses[1::2].sum(0)
    bars = np.r_[(edges[1::2] - edges[::2]).sum(), steps[1:] / (2j * np.pi * _FREQUENCIES[1:])]
    spectra: Floats = np.array([bars, impulses.sum(0) / 2]) / _STEP
    return spectra


# A pattern starts with a space in the left half, and with a bar in the right.
_BOUNDS = np.c_[np.zeros(len(WIDTHS), int), WIDTHS.cumsum(1)]
_BAR_EDGES = [_BOUNDS[:, 1:]] * 6 + [_BOUNDS[:10, :-1]] * 6
_SPECTRA = np.array(
    [_spectra(at + edges) for at, table in zip(DIGIT_STARTS, _BAR_EDGES, strict=True) for edges in table]
    + [_spectra(np.add.outer(GUARD_BARS, [0, 1]).ravel())]
)


def templates(optics: Floats) -> Floats:
    """The ink of each pattern in each place, then of the guards: one a row, on `GRID`."""
    return _render(_SPECTRA, optics)


def blur(values: Floats, optics: Floats) -> Floats:
    """Blur (rows, grid) values, by FFT."""
    return np.fft.irfft(np.fft.rfft(values, _PERIOD) * _transfer(optics))[..., : len(GRID)]


def _transfer(optics: Floats) -> Floats:
    gaussian, box = optics[..., :1], optics[..., 1:2]
    lens = np.exp(-2 * np.pi**2 * gaussian * _FREQUENCIES**2)
    return np.asarray(lens * np.sinc(np.sqrt(12 * box) * _FREQUENCIES))


def _render(spectra: Floats, optics: Floats) -> Floats:
    inked = spectra[..., 0, :] + optics[..., 2:] * spectra[..., 1, :]
    return np.fft.irfft(inked * _transfer(optics))[..., : len(GRID)]


class Guess(NamedTuple):
    patterns: Ints
    warp: Floats
    """Weights of `WARP_BASIS`, which give the sample of the line for each u."""
    optics: Floats
    """The variances of the Gaussian and of the box, and the ink's spread, in modules."""


class Fit(NamedTuple):
    guess: Guess
    residual: Floats
    """In units of the contrast between bar and space."""
    gain: Floats
    """How the residual falls as ink is added at each u."""
    jacobian: Floats
    """Columns: what small changes of warp, optics and light can do to the residual."""
    misfit: float
    """The share of the line's variation that is left unexplained, as a ratio of root mean squares."""


def fit_line(line: Floats, guess: Guess) -> Fit:
    """Fit warp and optics to a (samples,) line by Gauss-Newton steps. The light is solved exactly at each."""
    deadline.check()
    spectra = _SPECTRA[OFFSETS[:-1] + guess.patterns].sum(0) + _SPECTRA[-1]
    samples, slopes = np.arange(len(line)), np.gradient(line)
    warp, optics = guess.warp, guess.optics
    for iteration in range(_ITERATIONS + 1):
        at = WARP_BASIS @ warp
        seen = np.interp(at, samples, line)
        inks = _render(spectra, optics + _NUDGES)
        ink = inks[0]
        light = np.column_stack([_LIGHT_BASIS, _LIGHT_BASIS * ink[:, None], ink**2])
        weights = _solve(light, seen, 1e-9)
        residual = seen - light @ weights
        gain = _LIGHT_BASIS @ weights[_LIGHT_BASIS.shape[1] : -1] + 2 * weights[-1] * ink
        by_warp = -np.interp(at, samples, slopes)[:, None] * WARP_BASIS
        jacobian = np.column_stack([by_warp, ((inks[1:] - ink) * gain / _NUDGE).T, light])
        if iteration < _ITERATIONS:
            step = _solve(jacobian, residual, _DAMPING)
            warp = warp + step[: len(warp)]
            optics = np.clip(optics + step[len(warp) : len(warp) + 3], *_OPTICS_LIMITS)
    contrast = max(-gain.mean(), 1e-6)
    variation = (gain * (ink - ink.mean()))[(GRID > 3) & (GRID < MODULES - 3)].std()
    misfit = np.sqrt(np.mean(residual**2)) / max(variation, 1e-6)
    return Fit(Guess(guess.patterns, warp, optics), residual / contrast, gain / contrast, jacobian, misfit)


def _solve(columns: Floats, target: Floats, damping: float) -> Floats:
    gram = columns.T @ columns
    return np.linalg.solve(gram + np.diag(damping * gram.diagonal() + 1e-9), columns.T @ target)
