"""The public ways to read."""

import warnings
from collections.abc import Iterable, Iterator
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cqc import deadline
from cqc.arrays import Floats
from cqc.colour.classifiers import ClassifierChoice
from cqc.colour.samples import samples_of, with_margin
from cqc.core.search import Search
from cqc.core.stages import Image
from cqc.errors import ImageError, NotFoundError, TimeoutWarning
from cqc.images.load import ImageSource
from cqc.images.pixel_values import array_to_rgb
from cqc.qr.layout import version_of
from cqc.reading.inspect.inspection import inspection_of
from cqc.reading.kinds.other_codes import raw_reading
from cqc.reading.options import Effort, Options, check_choice, options_for
from cqc.reading.photo.attempt import Attempt, error_of, reading_of
from cqc.reading.photo.candidate import decode_given_samples
from cqc.reading.photo.pages import FULL, NO_CODE, Survey, pages_of, survey
from cqc.reading.photo.symbols import read_symbols
from cqc.reading.results import Inspection, Reading


def decode(
    image: ImageSource,
    *,
    kinds: str | Iterable[str] | None = None,
    effort: Effort = "thorough",
    timeout: float | None = None,
    encoding: str | None = None,
    classifier: ClassifierChoice = "adaptive",
    reader: str = "native",
    covariances: ArrayLike | None = None,
    binariser: str | None = None,
    sharpen: int | None = None,
    layout: Literal["standard", "raw-v6"] = "standard",
) -> Reading:
    """Read the first complete code in an image.

    Args:
        image: a path, a binary file, a file's bytes, a PIL image, or an RGB array.
        kinds: the kinds of code to look for, of "cqc", "qr", "ean13" and "shape". None means all.
        effort: "quick" tries only what is cheap, and suits a camera, whose next frame may be better.
        timeout: the seconds that the whole call may take.
        encoding: the character set of text that does not declare one, by its name in Python, such as
            "gbk" or "cp1251". By default UTF-8, Shift JIS, Latin-1 and Windows-1252 are recognised.
        classifier: "adaptive", "none", "threshold", "euclidean", "mahalanobis", "kmeans", "pilots",
            "qda", "svm" or "gmm"; or your own. That is a scikit-learn estimator, which is cloned and fitted
            on each capture unless it is fitted already (see also `SelfTrained`), or a function from a
            capture's (n, n, 3) samples and (8, 3) reference colours to decisions or probabilities.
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
            Either of the last two has `timed_out` set if time ran out first.
    """
    check_choice("layout", layout, ("standard", "raw-v6"))
    options = options_for(
        classifier, reader, covariances, binariser, sharpen, kinds, effort, timeout, encoding
    )
    if layout == "raw-v6":
        return _raw(image, options)
    result = survey(image, options, first_only=True)
    if not result.readings:
        raise result.failure()
    return result.readings[0]


def scan(
    image: ImageSource,
    *,
    kinds: str | Iterable[str] | None = None,
    effort: Effort = "thorough",
    timeout: float | None = None,
    encoding: str | None = None,
    classifier: ClassifierChoice = "adaptive",
    reader: str = "native",
    covariances: ArrayLike | None = None,
    binariser: str | None = None,
    sharpen: int | None = None,
) -> list[Reading]:
    """Read every complete code, page by page and row by row. The list may be empty.

    The arguments are those of `decode`. If time runs out, it returns the codes read so far, and issues
    a `TimeoutWarning`. If the file breaks off after some codes, it returns those, with a `RuntimeWarning`.
    So it does if a page holds more than 4,096 colour and QR codes.
    """
    options = options_for(
        classifier, reader, covariances, binariser, sharpen, kinds, effort, timeout, encoding
    )
    result = survey(image, options)
    if result.broke_off and not result.readings:
        raise result.broke_off
    if result.broke_off:
        warnings.warn(str(result.broke_off), RuntimeWarning, stacklevel=2)
    if result.is_full:
        warnings.warn(FULL, RuntimeWarning, stacklevel=2)
    if result.timed_out:
        warnings.warn("time ran out, so some codes may not have been read", TimeoutWarning, stacklevel=2)
    return result.readings


def inspect(
    image: ImageSource,
    *,
    encoding: str | None = None,
    classifier: ClassifierChoice = "adaptive",
    reader: str = "native",
    covariances: ArrayLike | None = None,
    binariser: str | None = None,
    sharpen: int | None = None,
) -> Inspection:
    """What was seen of the first colour or QR code that reads, or else of the one that came closest.

    The arguments are those of `decode`. Raises NotFoundError if there is none.
    """
    options = options_for(classifier, reader, covariances, binariser, sharpen, encoding=encoding)
    nearest: tuple[Attempt, int] | None = None
    for page, attempt in _all_attempts(image, options):
        if attempt.verdict.is_complete:
            return inspection_of(attempt, options, page)
        if nearest is None or attempt.rank > nearest[0].rank:
            nearest = attempt, page
    if nearest is None:
        raise NotFoundError(NO_CODE)
    return inspection_of(nearest[0], options, page=nearest[1])


def decode_grid(
    samples: ArrayLike,
    *,
    encoding: str | None = None,
    classifier: ClassifierChoice = "adaptive",
    reader: str = "native",
    covariances: ArrayLike | None = None,
) -> Reading:
    """Read a symbol that is already sampled: (n, n, 3), one RGB value a module, upright, with no border.

    The other arguments and the errors are those of `decode`.
    """
    options = options_for(classifier, reader, covariances, encoding=encoding)
    colours = _grid_colours(np.asarray(samples))
    version = version_of(len(colours))
    if version is None or colours.shape[1] != len(colours):
        height, width = colours.shape[:2]
        raise ImageError(
            f"a symbol is 21, 25, ... or 177 modules square with no border, not {width}×{height}"
        )
    verdict = decode_given_samples(samples_of(with_margin(colours)), options)
    if reading := reading_of(verdict, options):
        return reading
    raise error_of(verdict)


def _grid_colours(samples: Floats) -> Floats:
    is_real = samples.dtype.kind == "f" and samples.ndim == 3 and samples.shape[2] == 3 and samples.size > 0
    # Simulated noise is often left unclipped, so floats may stray outside 0 to 1.
    if is_real and np.isfinite(samples).all() and abs(samples).max() < 8:
        return samples.astype(np.float32)
    return array_to_rgb(samples) / np.float32(255)


def _all_attempts(image: ImageSource, options: Options) -> Iterator[tuple[int, Attempt]]:
    for page, picture in enumerate(pages_of(image, options)):
        search: Search[Attempt] = Search(Image(picture.pixels), options.is_thorough)
        yield from ((page, attempt) for attempt in read_symbols(search, options, wants_all=False))


def _raw(image: ImageSource, options: Options) -> Reading:
    try:
        with deadline.after(options.timeout):
            for page, attempt in _all_attempts(image, options):
                # A standard symbol of the same size would only give nonsense.
                if not attempt.is_certain and (reading := raw_reading(inspection_of(attempt, options, page))):
                    return reading
    except deadline.OutOfTime:
        raise Survey(timed_out=True).failure() from None
    raise NotFoundError("no code in the raw version 6 layout was found")
