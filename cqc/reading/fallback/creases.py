"""Following the modules across creases, which are too sharp for a grid's smooth displacement.

As in the core's timing recovery, the squared gradient carries a tone of one cycle a module. Its phase tells
where each place lies within a module, but not in which one. The phase's slope has no such ambiguity, so
integrating it counts the modules from one finder pattern to any other place. This is least-squares phase
unwrapping (Ghiglia and Romero), repeated on the image as it is straightened.
"""

from functools import cache

import cv2
import numpy as np

from cqc import deadline
from cqc.arrays import Floats
from cqc.colour.samples import INSIDE
from cqc.core.bindings import MARGIN
from cqc.reading.options import Options
from cqc.reading.photo.attempt import Attempt
from cqc.reading.photo.candidate import decode_again, on_grid, refitted
from cqc.vision.crop import Crop
from cqc.vision.grid import SAME_PLACE, crop_around, lattice, moved, pitch_of, size_of

_PER_MODULE = 4
_OFFSETS = (np.arange(_PER_MODULE) + 0.5) / _PER_MODULE
_UNWRAPPING = ((1.0, 3.0), (1.3, 2.5), (1.6, 2.0))
"""For each round, the Gaussians that smooth the tone and then its slope, in modules. Wider cancels a tone
that is still off its frequency, and rounds off creases; narrower miscounts where there are few edges."""
_POLISHING = (2.0, 1.5)
"""The same for the last rounds, in which the phase is small enough to be used as it is."""


def read_creased(attempt: Attempt, options: Options) -> Attempt | None:
    """On a grid that follows every module by itself, if that differs from the attempt's."""
    place = refitted(attempt, locked=False)
    grid = creased(crop_around(place.image.array, place.grid), place.grid)
    differs = np.linalg.norm((grid - attempt.place.grid)[INSIDE], axis=2).max() > SAME_PLACE * pitch_of(grid)
    return decode_again(attempt, on_grid(place, grid), options) if differs else None


def creased(crop: Crop, grid: Floats) -> Floats:
    """The grid, with a displacement of its own for every module."""
    mesh = np.zeros((2, size_of(grid), size_of(grid)), np.float32)
    for tone_sigma, slope_sigma in _UNWRAPPING:
        mesh = mesh + [_unwrap(tone, slope_sigma) for tone in _measure_tones(crop, grid, mesh, tone_sigma)]
        mesh = _anchor(mesh)
    for sigma in _POLISHING:
        mesh = mesh + _cycles(_measure_tones(crop, grid, mesh, sigma))
    return _displace(grid, mesh)


def _displace(grid: Floats, mesh: Floats) -> Floats:
    """By a (2, size, size) mesh, whose outermost displacements hold for the margin too."""
    return moved(grid, np.pad(mesh.transpose(1, 2, 0), ((MARGIN, MARGIN), (MARGIN, MARGIN), (0, 0)), "edge"))


def _measure_tones(crop: Crop, grid: Floats, mesh: Floats, sigma: float) -> Floats:
    """(2, size, size) complex: the phase is how far right of the grid the edges lie, and how far below."""
    deadline.check()
    colours = crop.sample(*lattice(_displace(grid, mesh), _PER_MODULE)).astype(np.float32)
    size = size_of(grid)
    carrier = np.exp(2j * np.pi * _OFFSETS).astype(np.complex64)
    tones = []
    for axis, order in enumerate(((1, 0), (0, 1))):
        slope = cv2.Sobel(colours, cv2.CV_32F, *order, ksize=1)
        energy = ((slope * slope) @ np.ones(3, np.float32)).reshape(size, _PER_MODULE, size, -1)
        tones.append(
            _smooth((energy.sum(axis=3).swapaxes(1, 2) if axis else energy.sum(axis=1)) @ carrier, sigma)
        )
    return np.array(tones)


def _unwrap(tone: Floats, sigma: float) -> Floats:
    """The field, in modules, whose slopes best match the tone's: Poisson's equation, by cosine transform."""
    tone = tone / np.sqrt(abs(tone) + 1e-6)
    down = _cycles(_smooth(tone[1:] * tone[:-1].conj(), sigma))
    across = _cycles(_smooth(tone[:, 1:] * tone[:, :-1].conj(), sigma))
    divergence = np.diff(down, axis=0, prepend=0, append=0) + np.diff(across, axis=1, prepend=0, append=0)
    cosines, eigenvalues = _laplacian(len(tone))
    field = cosines.T @ (cosines @ divergence @ cosines.T / eigenvalues) @ cosines
    # Integration leaves a constant open, which the phase itself gives up to whole modules.
    return np.asarray(field + _cycles((tone * np.exp(-2j * np.pi * field)).sum()))


def _anchor(mesh: Floats) -> Floats:
    """Moved by whole modules, so that the finder patterns stay where they were found."""
    at_finders = mesh[:, [3, 3, -4], [3, -4, 3]]
    return np.asarray(mesh - np.round(np.sort(at_finders)[:, 1])[:, None, None])


@cache
def _laplacian(size: int) -> tuple[Floats, Floats]:
    """The eigenvectors (rows) of the second difference with free ends, and its 2-D eigenvalues."""
    frequencies = np.pi * np.arange(size) / size
    cosines = np.cos(np.outer(frequencies, np.arange(size) + 0.5))
    eigenvalues = np.add.outer(*[2 * np.cos(frequencies) - 2] * 2)
    eigenvalues[0, 0] = np.inf
    return cosines / np.linalg.norm(cosines, axis=1, keepdims=True), eigenvalues


def _cycles(tone: Floats) -> Floats:
    return np.asarray(np.angle(tone) / (2 * np.pi))


def _smooth(tone: Floats, sigma: float) -> Floats:
    parts = np.dstack([tone.real, tone.imag])
    return np.asarray(cv2.GaussianBlur(parts, (0, 0), sigma, borderType=cv2.BORDER_CONSTANT) @ (1, 1j))
