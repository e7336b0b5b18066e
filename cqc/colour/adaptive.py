"""The adaptive classifier: an equaliser that learns each capture's channel from the capture itself.

Each round takes the present belief about every module as its teacher. It finds the linear filter,
over a module's samples, its neighbours' samples and their expected colours, that best tells the
classes apart; takes out what is left of uneven light; fits each class's cloud; and believes anew.

That is expectation-maximisation around a decision-feedback equaliser. Arrays are (planes or classes,
modules), over the symbol and its margin. A plane is a layer's channel, scaled to about ±1.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from cqc.arrays import Bools, Floats, Ints
from cqc.colour.discriminant import class_means, discriminant
from cqc.colour.equaliser_settings import EqualiserSettings
from cqc.colour.features import around, observed_features
from cqc.colour.fields import blank_modules, smoothed
from cqc.colour.gaussians import (
    bit_evidence,
    class_bits,
    probabilities,
    shrunk_covariances,
    squared_distances,
    whitened,
)
from cqc.colour.samples import INSIDE, MARGIN, Samples

_FIRST_CONFIDENCE = 4
"""Half the log odds of a typical first guess. Lower blurs the classes together; higher sets errors fast."""
_PIN_STRENGTH = 25
"""Log odds of a known bit. Lower lets damage overrule it; higher clips what the samples say of it."""
_LOCAL_SIGMA = 4.5
"""Modules over which light and noise are measured. Fewer follows the data; more misses a shadow's edge."""
_LOCAL_PRIOR = 20
"""Modules' worth of belief in even light and typical noise. Less chases noise; more leaves shading in."""
_COVARIANCE_PRIOR = 200
"""Modules' worth of the pooled covariance in each class's. Less overfits; more makes all clouds alike."""
_NOISE_FLOOR = 1e-3
"""A variance added to each cloud. Lower is too sure of a clean image; higher hides how the clouds differ."""
_TAIL = 20
"""Degrees of freedom of the Student's t clouds. Fewer doubts every module; more is sure of outliers."""
_RAREST_SHARE = 0.002
"""Added to each class's share of the modules. Lower loses a rare colour; higher invents an absent one."""
_BLANK_TRUST = 0.2
"""Log odds for a blank module at ±1. Lower wastes what faintly shows; higher turns glare into errors."""
_MOST_ROUNDS = 10
"""Fewer stops before heavy blur is undone; more is slower on symbols that never settle."""
_SETTLED = 0.16
"""The modules that a round changes, as a share of those that the equaliser expects to have wrong.

Lower, and rounds are spent moving noisy modules to and fro; higher, and learning stops before blur is undone.
"""
_SHARPENING = 0.6
"""The share of the neighbours' leak that the first guess removes. Lower leaves blur; higher adds noise."""
_MOST_GAIN = 0.5
"""How far the local gain may be from 1. Lower leaves shading in; higher amplifies blank areas."""
_WORST_MISFIT = 8
"""Variances that one module can add to the local noise. Lower trusts stains; higher spreads one speck."""


class Equaliser:
    """Call `learn` a few times, read `evidence`, `pin` what error correction proves, and go on."""

    def __init__(self, samples: Samples, settings: EqualiserSettings, mix: Floats | None = None) -> None:
        """`mix` weighs the channels into one plane, for a symbol of one layer."""
        self.settings, self._side = settings, len(samples.colours)
        self._bits = class_bits(3 if mix is None else 1)
        is_data = np.zeros((self._side, self._side), bool)
        is_data[INSIDE] = samples.layout.is_data
        self._blank = blank_modules(samples.colours, is_data, 3 if mix is None else 5)
        teaches = (is_data & ~self._blank).astype(np.float32)
        self._observed = observed_features(
            samples, np.eye(3) if mix is None else mix[None], settings, teaches
        )
        self._teaches = teaches.ravel()
        self._pins = np.zeros((self._bits.shape[1], self._side**2), np.float32)
        self._trust: Floats = np.ones(self._side**2, np.float32)
        self._own = self._observed[0].reshape(len(self._pins), -1)
        self._log_likelihoods = self._first_guess(samples)
        self._anchor(samples)
        self._anchors = self._pins
        self._believe()
        self._means = class_means(self._own, self._shares * self._teaches)

    @property
    def evidence(self) -> Floats:
        """(size, size, layers): the log odds of light, in which no pinned bit speaks for itself."""
        odds = bit_evidence(self._shares) - self._pins
        odds = np.where(self._blank.ravel(), self._own * _BLANK_TRUST, odds)
        return np.moveaxis(odds.reshape(-1, self._side, self._side), 0, 2)[INSIDE]

    @property
    def doubt(self) -> float:
        """The share of modules that it expects to have wrong."""
        return 1 - float(self._shares.max(axis=0) @ self._teaches / (self._teaches.sum() + 1e-6))

    def pin(self, known: Sequence[tuple[Ints, Bools]]) -> None:
        """Take modules as known: for each layer, their flat indices in the symbol and if they are light."""
        self._pins = self._anchors.copy()
        for pins, (places, light) in zip(self._pins, known, strict=True):
            rows, columns = np.divmod(places, self._side - 2 * MARGIN)
            pins[(rows + MARGIN) * self._side + columns + MARGIN] = (2 * light - 1) * _PIN_STRENGTH
        self._believe()

    def restart_around(self, known: list[int]) -> None:
        """Guess the other layers afresh, from the residual of a regression on the wholly pinned ones."""
        signs = np.vstack([np.sign(self._pins[known]), np.ones(self._side**2, np.float32)])
        weighted = signs * self._teaches
        others = [layer for layer in range(len(self._pins)) if layer not in known]
        fit = np.linalg.solve(weighted @ signs.T + np.eye(len(signs)), weighted @ self._own[others].T)
        rest = whitened(self._own[others] - fit.T.astype(np.float32) @ signs, self._teaches)
        self._log_likelihoods = 2 * _FIRST_CONFIDENCE * self._bits[:, others] @ rest
        self._believe()

    def learn(self) -> None:
        """One round: filter, even out, fit a Student's t cloud to each class, and update the beliefs."""
        weights = self._teaches * self._trust
        shares = self._shares * weights
        points = self._filtered(shares, weights)
        points = self._evened(points, weights)
        covariances = shrunk_covariances(points, shares, self._means, _COVARIANCE_PRIOR, _NOISE_FLOOR)
        distances = squared_distances(points, self._means, covariances)
        noise = self._local_noise(distances)
        self._trust = 1 / np.maximum(noise, 1)
        volumes = 0.5 * np.linalg.slogdet(covariances)[1].astype(np.float32)
        falloff = cv2.log(1 + distances / (_TAIL * noise))
        self._log_likelihoods = -(_TAIL + len(points)) / 2 * falloff - volumes[:, None]
        if self.settings.lopsided:
            self._log_likelihoods += np.log(shares.sum(axis=1, keepdims=True) / shares.sum() + _RAREST_SHARE)
        self._believe()

    def learn_until_settled(self) -> None:
        """Go on while a round changes enough decisions to matter, beside those that stay in doubt."""
        decisions = self._decisions()
        for _ in range(_MOST_ROUNDS):
            self.learn()
            previous, decisions = decisions, self._decisions()
            changed = (decisions != previous).any(axis=0) @ self._teaches
            if changed <= _SETTLED * self.doubt * self._teaches.sum():
                return

    def _decisions(self) -> Bools:
        """(layers, modules): whether light is the likelier."""
        return np.asarray(self._bits.T @ self._shares > 0.5)

    def _believe(self) -> None:
        self._shares = probabilities(self._log_likelihoods + self._bits @ self._pins)

    def _first_guess(self, samples: Samples) -> Floats:
        """(classes, modules) log likelihoods, from an unsharp mask and whitening."""
        own, nearest = self._own, self._observed[1].reshape(self._own.shape)
        if self.settings.from_palette and samples.palette and len(own) == 3:
            return self._palette_guess(samples.palette.places)
        weighted = nearest * self._teaches
        leak = max(float(np.vdot(weighted, own) / (np.vdot(weighted, nearest) + 1e-6)), 0)
        sharpened = whitened(
            own - np.float32(_SHARPENING * leak) * nearest, self._teaches, self.settings.least_variance
        )
        return np.asarray(2 * _FIRST_CONFIDENCE * self._bits @ sharpened)

    def _palette_guess(self, places: Ints) -> Floats:
        """Blur dilutes the palette with its white surround, so it gives the cube's shape but not its size."""
        references = self._own[:, places].mean(axis=1)
        references = whitened(references, np.ones(8, np.float32))
        points = whitened(self._own, self._teaches)
        return np.asarray(
            _FIRST_CONFIDENCE * (references.T @ points - (references**2).sum(axis=0)[:, None] / 2)
        )

    def _anchor(self, samples: Samples) -> None:
        """Pin what is known beforehand. The palette teaches too, and so holds rare classes in place."""
        if len(self._pins) == 1:
            fixed = np.pad(samples.layout.fixed, MARGIN).ravel()
            light = ~samples.layout.fixed_dark[samples.layout.fixed]
            self._pins[0, fixed] = (2 * light - 1) * _FIRST_CONFIDENCE
        elif samples.palette:
            self._pins[:, samples.palette.places] = (2 * self._bits.T[:, None] - 1) * _PIN_STRENGTH
            self._teaches[samples.palette.places] = 0.5

    def _filtered(self, shares: Floats, weights: Floats) -> Floats:
        """(planes, modules): Fisher's discriminant of the samples and the neighbours' expected colours."""
        planes = len(self._pins)
        expected = (self._means.T.astype(np.float32) @ self._shares).reshape(planes, self._side, self._side)
        features = np.concatenate([self._observed, around(expected, self.settings.directional)])
        features = features.reshape(-1, self._side**2)
        taps, self._means = discriminant(features, shares, weights, planes)
        return np.asarray(taps.T.astype(np.float32) @ features)

    def _evened(self, points: Floats, weights: Floats) -> Floats:
        """(planes, modules), without the offset and gain that a least-squares fit to those nearby shows."""
        expected = self._means.T.astype(np.float32) @ self._shares
        misses = points - expected
        power = (expected * expected).sum(axis=0)
        terms = np.vstack([misses, (misses * expected).sum(axis=0), power, np.ones_like(power)]) * weights
        *offsets, along, energy, count = self._smoothed(terms) - terms
        gain = 1 + (along / (energy + _LOCAL_PRIOR * len(points))).clip(-_MOST_GAIN, _MOST_GAIN)
        return np.asarray((points - np.array(offsets) / (count + _LOCAL_PRIOR)) / gain)

    def _local_noise(self, distances: Floats) -> Floats:
        """(modules,): the variance around each module, as a multiple of the typical one."""
        misfit = np.minimum((distances * self._shares).sum(axis=0) / len(self._pins), _WORST_MISFIT)
        total, count = self._smoothed(np.array([misfit * self._teaches, self._teaches]))
        return np.asarray((total + _LOCAL_PRIOR / 4) / (count + _LOCAL_PRIOR / 4))

    def _smoothed(self, rows: Floats) -> Floats:
        return smoothed(rows.reshape(-1, self._side, self._side), _LOCAL_SIGMA).reshape(rows.shape)
