"""The public ways to read."""

from collections.abc import Iterable, Iterator
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cqc.arrays import Floats, Pixels
from cqc.colour.samples import samples_of, with_margin
from cqc.errors import ImageError, NotFoundError, UnreadableError
from cqc.images.load import ImageSource, array_to_rgb, load_pages
from cqc.qr.layout import layout_of, version_of
from cqc.reading.attempt import Attempt
from cqc.reading.inspection import inspection_of
from cqc.reading.options import Options, check_choice, options_for
from cqc.reading.other_codes import other_codes
from cqc.reading.raw_layout import raw_reading
from cqc.reading.results import Inspection, Reading, in_reading_order
from cqc.reading.steps import best_attempts
from cqc.reading.symbol_reader import SymbolReader
from cqc.vision.planes import sharpened

_NO_CODE = "no code was found"


def decode(
    image: ImageSource,
    *,
    classifier: str = "adaptive",
    reader: str = "native",
    covariances: ArrayLike | None = None,
    binariser: str | None = None,
    sharpen: int | None = None,
    layout: Literal["standard", "raw-v6"] = "standard",
) -> Reading:
    """Read the first complete code in an image.

    Args:
        image: a path, a binary file, a file's bytes, a PIL image, or an RGB array.
        classifier: "adaptive", "none", "threshold", "euclidean", "mahalanobis", "kmeans" or "pilots".
        reader: what reads the classified layers: "native", "zxing" or "zbar".
        covariances: for "mahalanobis", (8, 3, 3) in the order 4 R + 2 G + B, of values from 0 to 1.
        binariser: one way to binarise, in place of trying what is needed: "fixed", "otsu",
            "adaptive-mean", "adaptive-gaussian", "zxing-row" or "zxing-block".
        sharpen: 3 or 5, the width of a filter to sharpen the image with first.
        layout: "raw-v6" reads Carlström's layout, which has no check and so is never guessed.

    Raises:
        ImageError: the image cannot be opened.
        NotFoundError: it holds no code.
        UnreadableError: a code was found but not read whole; its `layers` are those that were.
    """
    check_choice("layout", layout, ("standard", "raw-v6"))
    options = options_for(classifier, reader, covariances, binariser, sharpen)
    if layout == "raw-v6":
        return _raw(image, options)
    errors = []
    for result in survey(image, options, others_too=False):
        if isinstance(result, Reading):
            return result
        errors.append(result)
    raise errors[0] if errors else NotFoundError(_NO_CODE)


def scan(
    image: ImageSource,
    *,
    classifier: str = "adaptive",
    reader: str = "native",
    covariances: ArrayLike | None = None,
    binariser: str | None = None,
    sharpen: int | None = None,
) -> list[Reading]:
    """Every complete code, page by page and row by row; may be empty. The arguments are those of `decode`."""
    options = options_for(classifier, reader, covariances, binariser, sharpen)
    return in_reading_order(result for result in survey(image, options) if isinstance(result, Reading))


def inspect(
    image: ImageSource,
    *,
    classifier: str = "adaptive",
    reader: str = "native",
    covariances: ArrayLike | None = None,
    binariser: str | None = None,
    sharpen: int | None = None,
) -> Inspection:
    """What was seen of the first colour or QR code that reads, or else of the one that came closest.

    The arguments are those of `decode`. Raises NotFoundError if there is none.
    """
    options = options_for(classifier, reader, covariances, binariser, sharpen)
    best = None
    for attempt in _all_attempts(image, options):
        if attempt.verdict.is_complete:
            return inspection_of(attempt, options)
        if best is None or attempt.rank > best.rank:
            best = attempt
    if best is None:
        raise NotFoundError(_NO_CODE)
    return inspection_of(best, options)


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
    grid = samples_of(with_margin(colours), layout_of(version))
    symbol_reader = SymbolReader(grid.layout, options)
    verdict = symbol_reader.read(grid, hard=False)
    attempt = Attempt(verdict if verdict.is_complete else symbol_reader.read(grid, hard=True))
    if reading := attempt.reading():
        return reading
    raise attempt.error()


def _grid_colours(samples: Floats) -> Floats:
    is_real = samples.dtype.kind == "f" and samples.ndim == 3 and samples.shape[2] == 3 and samples.size > 0
    # Simulated noise is often left unclipped, so floats may stray outside 0 to 1.
    if is_real and np.isfinite(samples).all() and abs(samples).max() < 8:
        return samples.astype(np.float32)
    return array_to_rgb(samples) / np.float32(255)


def survey(
    image: ImageSource, options: Options | None = None, others_too: bool = True
) -> Iterator[Reading | UnreadableError]:
    """Every code as soon as it is read; then those that were not, the nearest miss first.

    Without `others_too`, a page that clearly holds a colour or QR code is not searched for other kinds.
    """
    options = options or options_for()
    errors = []
    for page, pixels in _pages(image, options):
        taken, missed = [], []
        for attempt in best_attempts(pixels, options, page, use_hints=True):
            if reading := attempt.reading():
                taken.append(reading.corners)
                yield reading
            else:
                missed.append(attempt)
        if others_too or not any(attempt.is_certain for attempt in missed):
            for reading in other_codes(pixels, options, page, known=tuple(taken)):
                taken.append(reading.corners)
                yield reading
        # One symbol may have been sighted several ways, and a shape code's glyphs can pass for one.
        for attempt in sorted(missed, key=lambda attempt: attempt.rank, reverse=True):
            if not any(map(attempt.lies_in, taken)):
                taken.append(attempt.corners)
                errors.append((attempt.rank, attempt.error()))
    yield from (error for _, error in sorted(errors, key=lambda entry: entry[0], reverse=True))


def _pages(image: ImageSource, options: Options) -> Iterator[tuple[int, Pixels]]:
    for page, pixels in enumerate(load_pages(image)):
        yield page, sharpened(pixels, options.sharpen) if options.sharpen else pixels


def _all_attempts(image: ImageSource, options: Options) -> Iterable[Attempt]:
    for page, pixels in _pages(image, options):
        yield from best_attempts(pixels, options, page)


def _raw(image: ImageSource, options: Options) -> Reading:
    for attempt in _all_attempts(image, options):
        # A standard symbol of the same size would only give nonsense.
        if not attempt.is_certain and (reading := raw_reading(inspection_of(attempt, options))):
            return reading
    raise NotFoundError("no code in the raw version 6 layout was found")
