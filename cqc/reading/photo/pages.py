"""Everything in a file, page by page, within the time allowed."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from cqc import deadline
from cqc.arrays import Pixels
from cqc.core.search import Search
from cqc.core.stages import Image
from cqc.errors import BrokenOffError, DecodeError, NotFoundError, UnreadableError
from cqc.images.load import ImageSource, load_pages
from cqc.reading.kinds.micro_qr import micro_qr_codes
from cqc.reading.kinds.other_codes import other_codes
from cqc.reading.options import Options
from cqc.reading.photo.attempt import Attempt, distinct
from cqc.reading.photo.symbols import read_symbols
from cqc.reading.results import Reading, in_reading_order
from cqc.vision.binarise import sharpened

NO_CODE = "no code was found"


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
        return NotFoundError(NO_CODE)


def survey(image: ImageSource, options: Options, first_only: bool = False, first_page: int = 0) -> Survey:
    """Read every code, or with `first_only` stop at one."""
    result = Survey()
    misses: dict[int, list[Attempt]] = {}
    try:
        with deadline.after(options.timeout):
            for page, code in _codes(image, options, first_only, first_page):
                if isinstance(code, Attempt):
                    misses.setdefault(page, []).append(code)
                elif code.kind not in options.kinds:
                    result.unwanted.append(code)
                else:
                    result.readings.append(code)
                    if first_only:
                        break
    except deadline.OutOfTime:
        result.timed_out = True
    except BrokenOffError as error:
        result.broke_off = error
    result.readings = in_reading_order(result.readings)
    # A shape code's glyphs can pass for a symbol too.
    read = result.readings + result.unwanted
    kept = [
        (attempt, page)
        for page, attempts in misses.items()
        for attempt in distinct(attempts, [reading.corners for reading in read if reading.page == page])
    ]
    kept.sort(key=lambda miss: miss[0].rank, reverse=True)
    result.misses = [attempt.error(page) for attempt, page in kept]
    return result


def pages_of(image: ImageSource, options: Options) -> Iterator[Pixels]:
    for pixels in load_pages(image):
        deadline.check()
        yield sharpened(pixels, options.sharpen) if options.sharpen else pixels


def _codes(
    image: ImageSource, options: Options, first_only: bool, first_page: int
) -> Iterator[tuple[int, Reading | Attempt]]:
    """Each code that reads, and the attempts at those that do not, with their pages."""
    for page, pixels in enumerate(pages_of(image, options), first_page):
        search, symbols = Search(Image(pixels), options.is_thorough), []
        for attempt in read_symbols(search, options, not first_only) if options.wants_symbols else ():
            symbols.append(attempt)
            yield page, attempt.reading(options, page) or attempt
        certain = [attempt for attempt in symbols if attempt.is_certain]
        yield from ((page, each) for each in micro_qr_codes(search, certain, options, page))
        read = [attempt for attempt in certain if attempt.verdict.is_complete]
        # Whoever wants one code is better served by the reason why a clear symbol failed.
        if not first_only or read == certain:
            yield from ((page, each) for each in other_codes(search, read, options, page))


def _timeout_error(miss: UnreadableError | None) -> DecodeError:
    error: DecodeError
    if miss is None:
        error = NotFoundError("time ran out before the search for codes was finished")
    else:
        message = "a code was found, but time ran out before it was read"
        error = UnreadableError(message, miss.layers, "timeout", miss.corners, miss.page)
    error.timed_out = True
    return error
