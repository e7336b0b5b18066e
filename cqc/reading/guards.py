"""Checks that a layer which error correction accepted is the layer it is taken for.

Reed-Solomon proves that bits form a QR code, not whose: a layer that leaks into another's channel, or
survives in a grey copy, passes it perfectly. What gives it away is the signal left unexplained.
"""

from collections.abc import Sequence
from itertools import combinations

import cv2
import numpy as np

from cqc.arrays import Bools, Floats, Ints
from cqc.colour.capture import Capture
from cqc.colour.features import around
from cqc.colour.fields import standardisation
from cqc.qr.layer import Layer

_LIGHT_SIGMA = 5.5
_SPREAD_RATIO = 2.5
_FAINT, _PLAIN = 0.04, 0.3
"""Unexplained signal, in halves of the contrast: the least that is noticed, and a whole layer's worth."""
_LEAST_SEPARATION = 0.04
_FULLER_CONTRAST = 0.15


def leaked_layers(capture: Capture, layers: Sequence[Layer], evidence: Floats) -> set[int]:
    """Those that share blocks with another, while their channel holds something else."""
    leaked = set()
    for pair in combinations(range(3), 2):
        first, second = (layers[index] for index in pair)
        shared = [index for index, word in first.corrected.items() if second.corrected.get(index) == word]
        if not shared or first.format != second.format:
            continue
        fit = _Fit(capture, layers, evidence)
        places = first.known_modules(shared)[0]
        apart = fit.excess(fit.misses[pair[0]] - fit.misses[pair[1]], places)
        own = {index: fit.excess(fit.misses[index], places) for index in pair}
        if apart > (_PLAIN if capture.palette else _FAINT):
            leaked.add(max(pair, key=lambda index: float(np.abs(fit.misses[index, places]).mean())))
        leaked |= {index for index in pair if own[index] > _PLAIN}
        leaked |= {index for index in pair if capture.palette and not capture.palette.dominant[index]}
    return leaked


def misplaced_layers(capture: Capture, layers: Sequence[Layer], evidence: Floats) -> set[int]:
    """Those that show no more in their own channel than in another."""
    read = [index for index, layer in enumerate(layers) if layer.message]
    is_data = capture.layout.is_data.ravel()
    signs = _decided(layers, evidence).reshape(3, -1).compress(is_data, axis=1)
    colours = np.ascontiguousarray(capture.symbol.reshape(-1, 3).compress(is_data, axis=0).T)
    colours = (colours - colours.mean(axis=1, keepdims=True)) / (colours.std(axis=1, keepdims=True) + 1e-6)
    misplaced = set()
    for first, second in combinations(read, 2):
        side = (signs[first] - signs[second]) / 2
        differing = float(side @ side)
        if differing > 0.02 * len(side) or (
            differing and layers[first].corrected != layers[second].corrected
        ):
            gaps = (colours[first] - colours[second]) / 2
            error = np.sqrt(max(gaps**2 @ side**2 - (gaps @ side) ** 2 / differing, 0)) / differing
            if gaps @ side / differing < max(_LEAST_SEPARATION, 3 * error):
                misplaced |= {first, second}
    if len(read) < 3:
        shown = colours @ signs.T
        misplaced |= {index for index in read if shown[index, index] < 0.9 * shown[:, index].max()}
        misplaced |= {index for index in read if capture.palette and not capture.palette.dominant[index]}
    return misplaced


def hides_other_layers(capture: Capture, layer: Layer, evidence: Floats) -> bool:
    """Whether a symbol read as one layer has more, which leave its data paler than its patterns."""
    fit = _Fit(capture, [layer], evidence)
    signs = fit.signs
    shortfall = (fit.misses.mean(axis=0) * signs.ravel())[fit.fixed]
    if np.median(shortfall) < _FULLER_CONTRAST * fit.contrast:
        return False
    shades = [capture.layout.is_data.ravel() & (signs.ravel() == sign) for sign in (-1, 1)]
    return all(
        max(fit.excess(row, np.flatnonzero(shade)) for row in fit.misses) > 2 * _FAINT for shade in shades
    )


def _decided(layers: Sequence[Layer], evidence: Floats) -> Floats:
    """(layers, size, size): 1 for light and -1 for dark, corrected wherever that is possible."""
    signs = np.where(np.moveaxis(evidence, 2, 0) > 0, 1, -1).astype(np.float32, order="C")
    for plane, layer in zip(signs, layers, strict=True):
        places, light = layer.known_modules()
        plane.ravel()[places] = 2 * light - 1
    return signs


class _Fit:
    """The data modules' colours, explained by their own and their neighbours' bits."""

    def __init__(self, capture: Capture, layers: Sequence[Layer], evidence: Floats) -> None:
        layout, signs = capture.layout, _decided(layers, evidence)
        # Around the modules that had to be corrected lies a logo or a stain, which is no layer.
        was_wrong = (signs * np.moveaxis(evidence, 2, 0) < 0).any(axis=0)
        is_sound = layout.is_data & (cv2.dilate(was_wrong.view(np.uint8), np.ones((3, 3), np.uint8)) == 0)
        colours = np.ascontiguousarray(np.moveaxis(capture.symbol, 2, 0))
        mean, deviation = standardisation(colours, is_sound.astype(np.float32), _LIGHT_SIGMA)
        scale = deviation.max(axis=0) if len(layers) == 1 else deviation
        values = ((colours - mean) / scale).reshape(3, -1)
        products = [first * second for first, second in combinations(signs, 2)]
        terms = [*signs, *products, *np.concatenate(around(signs, directional=True)), np.ones_like(signs[0])]
        design = np.array(terms).reshape(len(terms), -1)
        inner = np.pad(np.ones((layout.size - 2,) * 2, bool), 1)
        taught = design * (is_sound & inner).ravel()
        weights = np.linalg.solve(taught @ design.T + np.eye(len(design)), taught @ values.T)
        self.misses: Floats = values - weights.T.astype(np.float32) @ design
        self.signs, self._is_sound = signs, (is_sound & inner).ravel()
        self.contrast = float(weights[: len(signs)].sum() / 3)
        self.fixed: Bools = (layout.fixed & inner).ravel()
        self._is_dark: Bools = layout.fixed_dark.ravel()

    def excess(self, misses: Floats, places: Ints) -> float:
        """How much more these modules stray than the fixed patterns do, which no layer can differ in."""
        shades = [misses[self.fixed & self._is_dark], misses[self.fixed & ~self._is_dark]]
        noise = _spread(np.concatenate([shade - np.median(shade) for shade in shades]))
        spread = _spread(misses[places[self._is_sound[places]]])
        return float(np.sqrt(spread - noise)) if spread > _SPREAD_RATIO * noise else 0.0


def _spread(misses: Floats) -> float:
    """A mean square that a stain or a logo does not sway."""
    squares = np.sort(misses * misses)
    return float(squares[: len(squares) * 17 // 20 + 1].mean()) if len(squares) else 0.0
