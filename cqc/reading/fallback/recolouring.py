"""Taking a symbol's colours back to ours, when they were changed and it has no palette to show how.

A seal names the layers under any change that leaves eight colours. Without one, only two changes are common
and telling enough to undo: a browser's dark mode, and generators that mix their layers as inks.
"""

from functools import cache
from itertools import combinations

import cv2
import numpy as np

from cqc.arrays import Floats, Ints
from cqc.colour.samples import Samples, samples_of, with_margin
from cqc.core import stages
from cqc.palette import COLOUR_BITS
from cqc.qr.layer import blocks_in, format_of

_OURS = COLOUR_BITS.astype(np.float32)
_CSS_BRIGHTNESS = np.array([0.213, 0.715, 0.072], np.float32)
_NEARER = 0.5
"""The squared distance to a dark mode's eight colours, as a share of that to ours.
Lower misses photos of a screen; higher takes a faded negative for a dark mode."""
_SHARPNESS = 1.5
"""The power of the squared distance. Lower runs like colours together; higher hides doubt."""
_CLUSTERED, _CLUSTERING_ROUNDS = 1500, 4
"""Modules that the eight colours are found from. Fewer may miss a rare one; more is slower."""


def dark_mode_colours(samples: Samples) -> Floats | None:
    """If the symbol shows a dark mode, what our eight colours became once it is turned positive: (8, 3).

    A dark mode swaps black and white but keeps each hue.
    """
    if not (all(samples.appearance.negative) and samples.is_colourful):
        return None
    colours = samples.symbol[8:, 8:].reshape(-1, 3)
    black, white = np.percentile(colours, [5, 95], axis=0)
    colours = (colours - black) / (white - black + 1e-3)

    def distance(eight: Floats) -> float:
        return float(_distances(colours, eight).min(axis=1).mean())

    nearest = min(_dark_modes(), key=distance)
    is_clear = distance(nearest) < _NEARER * distance(_OURS)
    return np.asarray(black + nearest * (white - black), np.float32) if is_clear else None


def without_dark_mode(samples: Samples) -> Samples | None:
    """Each colour as a blend of our eight, by inverse distance weighting."""
    if (shown := dark_mode_colours(samples)) is None:
        return None
    weights = (_distances(samples.colours, shown) + 1e-4) ** -_SHARPNESS
    return samples_of(weights @ _OURS / weights.sum(axis=-1, keepdims=True))


def with_complement_hues(samples: Samples, llrs: Floats) -> Samples | None:
    """Where layers are mixed as inks, black and white stay and each hue is the complement of ours.

    A filter that inverts HSL lightness leaves the same.
    """
    is_hue = np.ptp((llrs > 0).view(np.uint8), axis=0) > 0
    flipped = np.where(is_hue, -llrs, llrs)
    layers = []
    for plane in flipped:
        layers.append(stages.correct(plane, soft=True))
        if not layers[-1].is_read:
            return None
    stops = np.cumsum(blocks_in(layers[0], samples.layout).data_bytes).tolist()
    kinds = {
        len({(format_of(layer), layer.data[start:stop]) for layer in layers})
        for start, stop in zip([0, *stops], stops, strict=False)
    }
    # In a block where just two layers agree, the complement swaps them with the third.
    if 3 not in kinds or 2 in kinds:
        return None
    light = (0.5 + 0.5 * np.tanh(flipped / 4)).transpose(1, 2, 0)
    return samples_of(with_margin(light))


def with_any_layers(samples: Samples) -> list[Samples]:
    """Every way to make three layers of eight clusters of colour, in no particular order of the layers.

    A layer is light in white and three more of the colours, so there are only twenty to try.
    """
    clusters = _clusters(samples)
    black, white = clusters[3, 3], clusters[1, 3]
    found = []
    for others in combinations(sorted(set(range(8)) - {black, white}), 3):
        signs = np.full(8, -1, np.float32)
        signs[[white, *others]] = 1
        if stages.correct(plane := signs.take(clusters), soft=False).is_read:
            found.append(plane > 0)
    return [samples_of(with_margin(np.dstack(planes))) for planes in combinations(found[:4], 3)]


def _clusters(samples: Samples) -> Ints:
    """(n, n): k-means, from colours that lie as far apart as they can."""
    data = samples.symbol[samples.layout.is_data]
    data = data[:: len(data) // _CLUSTERED + 1]
    centres = data[:1]
    while len(centres) < 8:
        centres = np.vstack([centres, data[_distances(data, centres).min(axis=1).argmax()]])
    for _ in range(_CLUSTERING_ROUNDS):
        members = _distances(data, centres).argmin(axis=1) == np.arange(8)[:, None]
        centres = (members @ data + 1e-3 * centres) / (members.sum(axis=1, keepdims=True) + 1e-3)
    return np.asarray(_distances(samples.symbol, centres.astype(np.float32)).argmin(axis=2))


def _distances(colours: Floats, references: Floats) -> Floats:
    """(..., references), squared."""
    lengths = np.vecdot(colours, colours)[..., None] + np.vecdot(references, references)
    return np.asarray(np.maximum(lengths - 2 * colours @ references.T, 0))


@cache
def _dark_modes() -> tuple[Floats, Floats]:
    """Ours under `invert() hue-rotate(180deg)` and under inverted CIELAB lightness, turned positive."""
    css = 2 * (_OURS @ _CSS_BRIGHTNESS)[:, None] - _OURS
    lab = cv2.cvtColor(_OURS[None], cv2.COLOR_RGB2LAB)
    lab[..., 0] = 100 - lab[..., 0]
    return css.clip(0, 1), 1 - cv2.cvtColor(lab, cv2.COLOR_LAB2RGB)[0].clip(0, 1)
