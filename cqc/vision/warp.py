"""Smooth displacements over a symbol, which take up what lenses and bent paper add to perspective.

A displacement is a sum of Legendre polynomials with Gaussian priors, so a fit also says how
uncertain it is at each place, and so how far to search there.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from cqc.arrays import Floats, Ints

_REACH = 4
"""Modules beyond the symbol over which the polynomials run, so that they cover the palette."""
_PRIOR_BY_DEGREE = np.array([0.05, 0.05, 0.012, 0.004, 0.0015, 0.0007, 0.0004, 0.0003, 0.0002])
"""Standard deviations, as shares of the symbol's width."""


@dataclass(frozen=True)
class WarpModel:
    size: int

    @property
    def degree(self) -> int:
        return min(4 + self.size // 45, len(_PRIOR_BY_DEGREE) - 1)

    def terms(self, points: Floats) -> Floats:
        """(points, terms)."""
        across, down = _orders(self.degree)
        polynomials = self._polynomials(points.T)
        return np.asarray(polynomials[0].take(across, axis=1) * polynomials[1].take(down, axis=1))

    def posterior(self, terms: Floats, shifts: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """The coefficients and their covariance, given shifts whose precisions are `weights`."""
        spreads = _PRIOR_BY_DEGREE[sum(_orders(self.degree))] * self.size
        weighted = terms.T * weights
        covariance = np.linalg.inv(weighted @ terms + np.diag(spreads**-2.0))
        return covariance @ (weighted @ shifts), covariance

    def on_lattice(self, coefficients: Floats, axis: Floats) -> Floats:
        """(2, axis, axis): the x and y displacements at every row and column of `axis`."""
        across, down = _orders(self.degree)
        table = np.zeros((2, self.degree + 1, self.degree + 1), np.float32)
        table[:, down, across] = coefficients.T
        polynomials = self._polynomials(axis).astype(np.float32)
        lattice: Floats = polynomials @ table @ polynomials.T
        return lattice

    def _polynomials(self, positions: Floats) -> Floats:
        scaled = np.minimum(np.maximum((positions - self.size / 2) / (self.size / 2 + _REACH), -1.05), 1.05)
        powers = np.ones((*scaled.shape, self.degree + 1))
        powers[..., 1:] = scaled[..., None]
        return np.asarray(powers.cumprod(axis=-1) @ _legendre(self.degree))


@cache
def _orders(degree: int) -> tuple[Ints, Ints]:
    across, down = np.nonzero(np.add.outer(np.arange(degree + 1), np.arange(degree + 1)) <= degree)
    return across, down


@cache
def _legendre(degree: int) -> Floats:
    """Powers to polynomials, by Bonnet's recursion."""
    table = np.eye(degree + 1)
    for n in range(1, degree):
        table[:, n + 1] = ((2 * n + 1) * np.roll(table[:, n], 1) - n * table[:, n - 1]) / (n + 1)
    return table
