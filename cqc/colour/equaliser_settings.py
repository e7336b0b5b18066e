"""The ways to run the equaliser. It can settle on a wrong belief, which another start often escapes."""

from dataclasses import dataclass, replace

import numpy as np

from cqc.colour.gaussians import WHITENING_FLOOR
from cqc.colour.samples import Samples

_LEAST_DIRECTIONAL_SIZE = 53
"""The size in modules from which `directional` goes first. Lower overfits; higher is slow to undo shake."""
_ALIKE = 0.85
"""The correlation from which two channels may hold one layer. Lower slows failures; higher loses those."""


@dataclass(frozen=True)
class EqualiserSettings:
    """The choices in which attempts on one symbol differ."""

    gamma: float = 1.0
    """Blur mixes light linearly (2.2), but sharpening, resizing and JPEG mix the stored values (1)."""
    directional: bool = False
    """Whether each side has its own weights, which takes a large symbol to learn."""
    from_palette: bool = False
    """Whether to start from the palette's colours, and not from the corners of the cube."""
    least_variance: float = WHITENING_FLOOR
    """As a share of the most, when whitening. A direction in which no layers differ holds only noise."""
    lopsided: bool = False
    """Whether some colours may be rare or absent, so that their shares have to be learned too."""


def settings_for(samples: Samples, thorough: bool = True) -> list[EqualiserSettings]:
    """The most often successful first."""
    if not thorough:
        return [EqualiserSettings()]
    directional = samples.layout.size >= _LEAST_DIRECTIONAL_SIZE
    if samples.details is None:
        choices = [
            EqualiserSettings(1, directional),
            EqualiserSettings(1, not directional, from_palette=True),
        ]
    else:
        choices = [
            EqualiserSettings(1.3, directional),
            EqualiserSettings(2.2, directional, from_palette=True),
            EqualiserSettings(0.8, not directional),
        ]
    if _has_alike_channels(samples):
        choices += [replace(choices[0], least_variance=least, lopsided=True) for least in (0.05, 1)]
    return choices


def _has_alike_channels(samples: Samples) -> bool:
    """By the (3, 3) correlations of the steps between neighbours, in which uneven light cancels."""
    steps = np.diff(samples.symbol, axis=1).reshape(-1, 3)
    products = steps.T @ steps
    sizes = np.sqrt(products.diagonal()) + 1e-9
    return bool(np.triu(products / np.outer(sizes, sizes), 1).max() > _ALIKE)
