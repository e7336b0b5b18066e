"""Everything in a file, page by page, within the time allowed."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from operator import itemgetter
from typing import TypeVar

import numpy as np

from cqc import deadline
from cqc.core.bindings import MAX_SYMBOLS, Clarity
from cqc.core.search import Search
from cqc.core.stages import Image
from cqc.errors import BrokenOffError, DecodeError, NotFoundError, UnreadableError
from cqc.images.load import ImageSource, Picture, blame_compression, load_pictures
from cqc.libraries import is_installed
from cqc.reading.kinds.other_codes import micro_qr_codes, other_codes
from cqc.reading.options import Options
from cqc.reading.photo.attempt import Attempt
from cqc.reading.photo.symbols import read_symbols
from cqc.reading.results import Reading, in_reading_order
from cqc.vision.binarise import sharpened

_Error = TypeVar("_Error", bound=DecodeError)

NO_CODE = "no code was found"
FULL = f"the search stopped at its limit of {MAX_SYMBOLS:,} codes on a page; read it in parts"
_FINDERS_OF_ANOTHER = 3
"""Sure finder patterns that are left over. Fewer takes print beside a code for another code."""


@dataclass
class Survey:
    readings: list[Reading] = field(default_factory=list)
    """In reading order."""
    misses: list[UnreadableError] = field(default_factory=list)
    """The codes that were found but not read, the nearest miss first."""
    unwanted: list[Reading] = field(default_factory=list)
    """The codes that were read, but not asked for."""
    timed_out: bool = False
    broke_off: BrokenOffError | None = None
    is_full: bool = False
    """Whether the search of a page stopped at its limit of codes."""
    has_more: bool = False
    """Whether, where only the first code was wanted, its page showed signs of another."""

    def failure(self) -> DecodeError | BrokenOffError:
        """Why there is no reading."""
        if self.broke_off:
            return self.broke_off
        if self.timed_out:
            return _timeout_error(self.misses[0] if self.misses else None)
        if self.misses:
            return self.misses[0]
        if self.unwanted:
            kinds = " and ".join(sorted({reading.kind for reading in self.unwanted}))
            return NotFoundError(f"no code of the kinds asked for was found, only of kind {kinds}")
        return _with_advice(NotFoundError(NO_CODE))


def survey(image: ImageSource, options: Options, first_only: bool = False, first_page: int = 0) -> Survey:
    """Read every code, or with `first_only` stop at one."""
    result = Survey()
    misses: list[tuple[tuple[float, ...], UnreadableError]] = []
    try:
        with deadline.after(options.timeout):
            for page, picture in enumerate(pages_of(image, options), first_page):
                search: Search[Attempt] = Search(Image(picture.pixels), options.is_thorough)
                try:
                    for reading in _readings(search, options, page, first_only):
                        is_wanted = reading.kind in options.kinds
                        (result.readings if is_wanted else result.unwanted).append(reading)
                        if first_only and is_wanted:
                            result.has_more = len(search.finders(Clarity.SURE)) >= _FINDERS_OF_ANOTHER
                            return result
                finally:
                    misses += [(each.rank, _error_of(each, picture, page)) for each in search.misses()]
                    result.is_full |= search.is_full
    except deadline.OutOfTime:
        result.timed_out = True
    except BrokenOffError as error:
        result.broke_off = error
    result.readings = in_reading_order(result.readings)
    result.misses = [error for _, error in sorted(misses, key=itemgetter(0), reverse=True)]
    return result


def pages_of(image: ImageSource, options: Options) -> Iterator[Picture]:
    for picture in load_pictures(image):
        deadline.check()
        pixels = sharpened(picture.pixels, options.sharpen) if options.sharpen else picture.pixels
        yield picture._replace(pixels=pixels)


def _readings(search: Search[Attempt], options: Options, page: int, first_only: bool) -> Iterator[Reading]:
    """Colour and QR codes, then Micro QR, then the other kinds."""
    outlines, has_clear_miss = [], False
    for attempt in read_symbols(search, options, not first_only) if options.wants_symbols else ():
        if reading := attempt.reading(options, page):
            yield reading
            outlines.append(attempt.outline)
        has_clear_miss |= attempt.is_certain and not reading
    others = micro_qr_codes(search, options, page)
    # Whoever wants one code is better served by the reason why a clear symbol failed.
    if not (first_only and has_clear_miss):
        others = chain(others, other_codes(search, outlines, options, page))
    for reading in others:
        # A shape code's glyphs can pass for a symbol, which must not be reported as unread.
        search.note(None, np.array(reading.corners))
        yield reading


def _error_of(miss: Attempt, picture: Picture, page: int) -> UnreadableError:
    error = _with_advice(miss.error(page))
    if picture.is_mixed_raster:
        blame_compression(error)
    return error


def _with_advice(error: _Error) -> _Error:
    if not is_installed("cv2", "zxingcpp"):
        error.args = (f"{error}; the full install, composite-qr, tries harder",)
    return error


def _timeout_error(miss: UnreadableError | None) -> DecodeError:
    error: DecodeError
    if miss is None:
        error = NotFoundError("time ran out before the search for codes was finished")
    else:
        message = "a code was found, but time ran out before it was read"
        error = UnreadableError(message, miss.layers, "timeout", miss.corners, miss.page)
    error.timed_out = True
    return error
