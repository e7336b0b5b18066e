"""The public ways to read."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from cqc.arrays import Floats
from cqc.colour.capture import capture_of, with_margin
from cqc.errors import ImageError, NotFoundError
from cqc.qr.layout import layout_of, version_of
from cqc.reading.effort import findings
from cqc.reading.finding import Finding
from cqc.reading.inspection import inspection_of
from cqc.reading.options import Options, options_for
from cqc.reading.results import Inspection, Reading
from cqc.reading.symbol_reader import SymbolReader
from cqc.vision.load import ImageSource, array_to_rgb, load_pages


def decode(
    image: ImageSource,
    *,
    classifier: str = "adaptive",
    reader: str = "native",
    covariances: ArrayLike | None = None,
) -> Reading:
    """Read the first complete code in an image.

    Args:
        image: a path, a binary file, a file's bytes, a PIL image, or an RGB array.
        classifier: "adaptive", "none", "threshold", "euclidean", "mahalanobis", "kmeans" or "pilots".
        reader: what reads the classified layers: "native", "zxing" or "zbar".
        covariances: for "mahalanobis", (8, 3, 3) in the order 4 R + 2 G + B, of values from 0 to 1.

    Raises:
        ImageError: the image cannot be opened.
        NotFoundError: it holds no code.
        UnreadableError: a code was found but not read whole; its `layers` are those that were.
    """
    return _reading(_best(_all_findings(image, options_for(classifier, reader, covariances))))


def scan(
    image: ImageSource,
    *,
    classifier: str = "adaptive",
    reader: str = "native",
    covariances: ArrayLike | None = None,
) -> list[Reading]:
    """Every complete code on every page; may be empty. The arguments are those of `decode`."""
    found = _all_findings(image, options_for(classifier, reader, covariances))
    return [reading for finding in found if (reading := finding.reading())]


def inspect(
    image: ImageSource,
    *,
    classifier: str = "adaptive",
    reader: str = "native",
    covariances: ArrayLike | None = None,
) -> Inspection:
    """What was seen of the first colour or QR code that reads, or else of the one that came closest.

    The arguments are those of `decode`. Raises NotFoundError if there is none.
    """
    options = options_for(classifier, reader, covariances)
    finding = _best(_all_findings(image, options))
    assert finding.sighting and finding.grid
    return inspection_of(finding, finding.sighting, finding.grid, options)


def decode_grid(
    samples: ArrayLike,
    *,
    classifier: str = "adaptive",
    reader: str = "native",
    covariances: ArrayLike | None = None,
) -> Reading:
    """Read a symbol that is already sampled: (n, n, 3), one RGB value a module, upright, with no border.

    The other arguments and the errors are those of `decode`.
    """
    options = options_for(classifier, reader, covariances)
    colours = _grid_colours(np.asarray(samples))
    version = version_of(len(colours))
    if version is None or colours.shape[1] != len(colours):
        height, width = colours.shape[:2]
        raise ImageError(
            f"a symbol is 21, 25, ... or 177 modules square with no border, not {width}×{height}"
        )
    capture = capture_of(with_margin(colours), layout_of(version))
    symbol_reader = SymbolReader(capture.layout, options)
    outcome = symbol_reader.read(capture, hard=False)
    return _reading(Finding(outcome if outcome.is_complete else symbol_reader.read(capture, hard=True)))


def _grid_colours(samples: Floats) -> Floats:
    is_real = samples.dtype.kind == "f" and samples.ndim == 3 and samples.shape[2] == 3 and samples.size > 0
    # Simulated noise is often left unclipped, so floats may stray outside 0 to 1.
    if is_real and np.isfinite(samples).all() and abs(samples).max() < 8:
        return samples.astype(np.float32)
    return array_to_rgb(samples) / np.float32(255)


def _all_findings(image: ImageSource, options: Options) -> Iterable[Finding]:
    for page, pixels in enumerate(load_pages(image)):
        yield from findings(pixels, options, page)


def _best(found: Iterable[Finding]) -> Finding:
    best = None
    for finding in found:
        if finding.outcome.is_complete:
            return finding
        if best is None or finding.rank > best.rank:
            best = finding
    if best is None:
        raise NotFoundError("no code was found")
    return best


def _reading(finding: Finding) -> Reading:
    if reading := finding.reading():
        return reading
    raise finding.error()
