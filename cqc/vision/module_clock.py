"""Locking a grid to the modules themselves, to a small fraction of one.

Edges only occur between modules, so the squared gradient carries a tone of one cycle a module, whose
phase says how far the grid is off there. This is a modem's square-law clock recovery, in two dimensions.
"""

from dataclasses import replace

import numpy as np

from cqc.arrays import Floats
from cqc.vision.crop import Crop
from cqc.vision.grid import Grid

_PER_MODULE = 4
_OFFSETS = (np.arange(_PER_MODULE) + 0.5) / _PER_MODULE
_TRUSTED_SPREAD = 0.17
"""A phase only gives the shift up to whole modules, so it is used where the grid is already this sure."""
_GROWTH_STEPS = 10
"""Rounds in which the trusted area spreads. Fewer leaves the far corner unlocked; more is slower."""
_LEAST_ERROR = 0.04
"""Of one patch's phase, in modules. Less lets a single patch bend the grid; more ignores sharp ones."""


def locked(crop: Crop, grid: Grid) -> Grid:
    patch = 3 if grid.size < 40 else 4 if grid.size < 100 else 6
    count = -(-grid.size // patch)
    start = (grid.size - count * patch) // 2
    axis = (start + np.arange(count * patch)[:, None] + _OFFSETS).ravel().astype(np.float32)
    brightness = crop.sample(*grid.lattice_at(axis), smooth=True) @ np.array([0.3, 0.5, 0.2], np.float32)
    # Squaring roughly undoes the camera's gamma, which pushes every blurred edge toward its dark side.
    light = brightness * brightness / 255
    centres = start + patch * (np.arange(count) + 0.5)
    terms = grid.model.terms(np.stack(np.meshgrid(centres, centres), axis=-1).reshape(-1, 2))
    across, down = _phases(light, count), _phases(light.T, count).swapaxes(1, 2)
    fits = [
        _grown(grid, terms, measured.reshape(2, -1), index) for index, measured in enumerate((across, down))
    ]
    return replace(grid, coefficients=np.column_stack(fits))


def _phases(light: Floats, count: int) -> Floats:
    """(2, count, count): for each patch, how far right of the grid its edges lie, and the weight of that."""
    slope = np.diff(light, axis=1, prepend=light[:, :1])
    patches = (count, -1, count, len(light) // count // _PER_MODULE, _PER_MODULE)
    energies = np.array([np.maximum(slope, 0), np.minimum(slope, 0)]) ** 2
    by_phase = energies.reshape(2, count, -1, len(light)).sum(axis=2).reshape(2, *patches).sum(axis=(2, 4))
    rising, falling = by_phase @ np.exp(2j * np.pi * np.arange(_PER_MODULE) / _PER_MODULE)
    energy = by_phase.sum(axis=(0, 3))
    scale = energy + 0.2 * energy.mean() + 1e-6
    # Ink spread moves rising and falling edges opposite ways, by one amount over the whole symbol.
    spread = np.exp(0.5j * np.angle((rising * falling.conj() / scale**2).sum()))
    tone = (rising / spread + falling * spread) / scale
    strength = abs(tone) / (np.average(abs(tone), weights=scale) + 1e-6)
    return np.array([np.angle(tone) / (2 * np.pi), np.minimum(strength, 1.5) ** 2])


def _grown(grid: Grid, terms: Floats, patches: Floats, axis: int) -> Floats:
    """Fit one axis's displacement, taking in more patches as the fit becomes sure of them."""
    phases, strengths = patches
    measured = terms @ grid.coefficients[:, axis] + phases
    all_terms = np.vstack([grid.model.terms(grid.anchors.modules), terms])
    anchor_shifts = grid.anchor_shifts()[:, axis]
    coefficients, covariance = grid.coefficients[:, axis], grid.covariance
    error, settled = 0.15, 0
    for step in range(_GROWTH_STEPS):
        expected = terms @ coefficients
        misses = (measured - expected + 0.5) % 1 - 0.5
        spreads = np.sqrt(((terms @ covariance) * terms).sum(axis=1))
        trusted = spreads <= max(_TRUSTED_SPREAD, _ranked(spreads, (step + 1) / _GROWTH_STEPS))
        if step:
            error = max(1.5 * _ranked(abs(misses[trusted]), 0.5), _LEAST_ERROR)
        weights = trusted * strengths * np.cos(np.pi * misses) ** 2 / (error**2 + _LEAST_ERROR**2) / 2
        shifts = np.concatenate([anchor_shifts, expected + misses])
        coefficients, covariance = grid.model.posterior(
            all_terms, shifts, np.append(grid.anchors.weights, weights)
        )
        if (settled := settled + bool(trusted.all())) == 3:
            break
    return coefficients


def _ranked(values: Floats, share: float) -> float:
    """A quantile, for a twentieth of what numpy's costs on so few values."""
    return float(np.sort(values)[int(share * (len(values) - 1))])
