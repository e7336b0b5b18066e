"""Random noise: the thesis's colour model (section 5.3.1), and salt and pepper."""

from functools import cached_property
from typing import Annotated, NamedTuple

import cv2
import numpy as np

from channel.parameters import Number, Share, Table, Uniform, between, shaped
from channel.pixels import COLOURS, CORNERS, Array
from channel.stage import BuiltIn, Frame

# Relative to a covariance's largest entry: what rounding may do to its symmetry or eigenvalues.
ROUNDING = 1e-6
# Up to the largest symbol at one pixel a module, noise is NumPy's own, so that a seed gives the counts
# that were stored with it. Larger images need the speed of the Box-Muller transform.
MOST_NUMPY_PIXELS = 200 * 200


class ColourStatistics(NamedTuple):
    """Means (8, 3) and covariances (8, 3, 3) in the order of `COLOURS`, before clipping, for a peak of 1."""

    means: Array
    covariances: Array


class ColourNoise(BuiltIn):
    """Add Gaussian noise whose mean and covariance depend on the colour that was sent at the pixel.

    `shifts` is (8, 3) and `covariances` (8, 3, 3), in the order of `COLOURS`; one row or one matrix
    serves all eight. Left out, they are zero and the identity. With `psnr_db`, both are scaled by
    one amplitude, so that the mean square of the noise (shifts included, before clipping, over
    equally likely colours) is 10 ** (-psnr_db / 10). Without it they are used as they are.
    `degrees_of_freedom` swaps the Gaussian for Student's t: the same covariance, with heavier tails.
    """

    psnr_db: Annotated[Number | None, between(-40, 200)] = None
    shifts: Annotated[Table, shaped("8 x 3", "3")] = None
    covariances: Annotated[Table, shaped("8 x 3 x 3", "3 x 3")] = None
    degrees_of_freedom: Annotated[Number | None, between(2.1, 1e6)] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.psnr_db is None and self.covariances is None:
            raise ValueError("colour_noise needs psnr_db, covariances or both")
        if self._choices():
            return  # Its channel checks each choice.
        for colour, covariance in zip(COLOURS, self._covariances, strict=True):
            matrix = f"colour_noise.covariances: the matrix for {colour}"
            tolerance = ROUNDING * np.abs(covariance).max()
            if np.abs(covariance - covariance.T).max() > tolerance:
                raise ValueError(f"{matrix} is not symmetric")
            if (least := np.linalg.eigvalsh(covariance)[0]) < -tolerance:
                raise ValueError(
                    f"{matrix} is not positive semi-definite (it has the eigenvalue {least:.3g})"
                )
        if self.psnr_db is not None and self._power == 0:
            raise ValueError("colour_noise.psnr_db cannot be met: the shifts and covariances are all zero")

    def statistics(self) -> ColourStatistics:
        """What this stage makes of the eight pure colours."""
        if isinstance(self.psnr_db, Uniform):
            raise ValueError("colour_noise.psnr_db is a range: fix it to get the noise's statistics")
        if choices := [*self._choices().values()]:
            each = [self._chosen(place).statistics() for place in range(len(choices[0]))]
            means, covariances = map(np.array, zip(*each, strict=True))
            apart = (means - means.mean(axis=0))[..., None]
            return ColourStatistics(means.mean(axis=0), (covariances + apart @ apart.mT).mean(axis=0))
        amplitude = self._amplitude(self.psnr_db)
        return ColourStatistics(CORNERS + amplitude * self._shifts, amplitude**2 * self._covariances)

    def act(self, frame: Frame) -> None:
        amplitude = self._amplitude(None if self.psnr_db is None else frame.draw(self.psnr_db))
        noise = _white_noise(frame)
        if self.degrees_of_freedom is not None:
            degrees = frame.draw(self.degrees_of_freedom)
            noise *= np.sqrt((degrees - 2) / frame.rng.chisquare(degrees, (*noise.shape[:2], 1)))
        if self.shifts is not None or self.covariances is not None:
            # In planes, each product runs over all the pixels at once. "wrap" is the quickest mode.
            terms = self._mixers.take(frame.sent_colours(), axis=2, mode="wrap")
            terms[:3] *= np.array(cv2.split(noise))[:, None]
            noise = cv2.merge(list(terms.sum(axis=0)))
        noise *= amplitude
        frame.add_noise(noise)

    def _amplitude(self, psnr_db: float | None) -> float:
        return 1.0 if psnr_db is None else float(10 ** (-psnr_db / 20) / self._power**0.5)

    @cached_property
    def _shifts(self) -> Array:
        return np.broadcast_to(0.0 if self.shifts is None else self.shifts, (8, 3))

    @cached_property
    def _covariances(self) -> Array:
        return np.broadcast_to(np.eye(3) if self.covariances is None else self.covariances, (8, 3, 3))

    @cached_property
    def _power(self) -> float:
        return float(np.mean(self._shifts**2 + np.diagonal(self._covariances, axis1=1, axis2=2)))

    @cached_property
    def _mixers(self) -> Array:
        """(4, 3, 8): the three columns of each covariance's square root, then the shift."""
        # The symmetric root exists for singular matrices, and does not depend on the eigenvectors' signs.
        variances, axes = np.linalg.eigh(self._covariances)
        roots = (axes * np.sqrt(variances.clip(0))[:, None, :]) @ axes.mT
        return np.ascontiguousarray(np.dstack([roots, self._shifts]).T, np.float32)


def _white_noise(frame: Frame) -> Array:
    width, height = frame.size
    if width * height <= MOST_NUMPY_PIXELS:
        return np.dstack(list(frame.rng.standard_normal((3, height, width), np.float32)))
    # Two values from each 64 random bits. Their tails are true to 6.7 deviations.
    count = 3 * width * height
    bits = frame.rng.integers(2**64, size=(count + 1) // 2, dtype=np.uint64)
    pairs = bits.view(np.uint32).astype(np.float32).reshape(2, 1, -1)
    radius = cv2.sqrt(-2 * np.log((pairs[0] + 0.5) / 2**32))
    cv2.polarToCart(radius, pairs[1] * (2 * np.pi / 2**32), *pairs)
    return pairs.ravel()[:count].reshape(height, width, 3)


class SaltAndPepper(BuiltIn):
    """Turn each pixel, with probability `density`, white or black at even odds."""

    density: Share

    def act(self, frame: Frame) -> None:
        density = frame.draw(self.density)
        luck = frame.rng.random((*frame.values.shape[:2], 1), np.float32)
        frame.add_noise((luck < density) * ((luck < density / 2) - frame.values))
