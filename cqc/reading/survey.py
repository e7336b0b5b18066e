"""Everything in a file, page by page, within the time allowed."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from cqc import deadline
from cqc.arrays import Pixels
from cqc.errors import BrokenOffError, DecodeError, NotFoundError, UnreadableError
from cqc.images.load import ImageSource, load_pages
from cqc.reading.attempt import Attempt
from cqc.reading.micro_qr import micro_qr_codes
from cqc.reading.options import Options
from cqc.reading.other_codes import other_codes
from cqc.reading.repeats import Failures, are_alike, thumbnail
from cqc.reading.results import Reading, in_reading_order
from cqc.reading.symbols import read_symbols, search_of
from cqc.vision.planes import sharpened

NO_CODE = "no code was found"


@dataclass
class Survey:
    readings: list[Reading] = field(default_factory=list)
    """In reading order."""
    misses: list[UnreadableError] = field(default_factory=list)
    """The codes that were found but not read, the nearest miss first."""
    unwanted_kinds: set[str] = field(default_factory=set)
    """Of codes that were read, but not asked for."""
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
        if self.unwanted_kinds:
            kinds = " and ".join(sorted(self.unwanted_kinds))
            return NotFoundError(f"no code of the kinds asked for was found, only of kind {kinds}")
        return NotFoundError(NO_CODE)


def survey(image: ImageSource, options: Options, first_only: bool = False, first_page: int = 0) -> Survey:
    """Read every code, or with `first_only` stop at one."""
    result = Survey()
    misses: list[tuple[tuple[float, ...], UnreadableError]] = []
    failures, fruitless = Failures(), None
    try:
        with deadline.after(options.timeout):
            for page, pixels in enumerate(pages_of(image, options), first_page):
                # A lone image is spared the thumbnail.
                small = thumbnail(pixels) if page > first_page else None
                is_repeat = small is not None and fruitless is not None and are_alike(small, fruitless)
                on_page = _Page(page, replace(options, is_thorough=False) if is_repeat else options)
                try:
                    on_page.read(pixels, failures, first_only)
                finally:
                    result.readings += [each for each in on_page.readings if each.kind in options.kinds]
                    result.unwanted_kinds |= {each.kind for each in on_page.readings} - options.kinds
                    misses += [(attempt.rank, attempt.error(page)) for attempt in on_page.distinct_misses()]
                if first_only and result.readings:
                    break
                failures.turn_page()
                fruitless = None if on_page.readings else fruitless if is_repeat else small
    except deadline.OutOfTime:
        result.timed_out = True
    except BrokenOffError as error:
        result.broke_off = error
    result.readings = in_reading_order(result.readings)
    result.misses = [error for _, error in sorted(misses, key=lambda miss: miss[0], reverse=True)]
    return result


def pages_of(image: ImageSource, options: Options) -> Iterator[Pixels]:
    for pixels in load_pages(image):
        deadline.check()
        yield sharpened(pixels, options.sharpen) if options.sharpen else pixels


class _Page:
    def __init__(self, number: int, options: Options) -> None:
        self._number, self._options = number, options
        self.readings: list[Reading] = []
        self._misses: list[Attempt] = []

    def read(self, pixels: Pixels, failures: Failures, first_only: bool) -> None:
        for reading in self._codes(pixels, failures, first_only):
            self.readings.append(reading)
            if first_only and reading.kind in self._options.kinds:
                return

    def distinct_misses(self) -> Iterable[Attempt]:
        """One symbol may have been several candidates, and a shape code's glyphs can pass for one."""
        taken = [reading.corners for reading in self.readings]
        for attempt in sorted(self._misses, key=lambda attempt: attempt.rank, reverse=True):
            if not any(map(attempt.lies_in, taken)):
                taken.append(attempt.corners)
                yield attempt

    def _codes(self, pixels: Pixels, failures: Failures, first_only: bool) -> Iterator[Reading]:
        options, search = self._options, search_of(pixels, self._options)
        for attempt in read_symbols(search, options, failures) if options.wants_symbols else ():
            if reading := attempt.reading(options, self._number):
                yield reading
            else:
                self._misses.append(attempt)
        yield from micro_qr_codes(search, options, self._number)
        # Whoever wants one code is better served by the reason why a clear symbol failed.
        if not (first_only and any(attempt.is_certain for attempt in self._misses)):
            known = [reading.corners for reading in self.readings]
            yield from other_codes(search, options, self._number, known)


def _timeout_error(miss: UnreadableError | None) -> DecodeError:
    error: DecodeError
    if miss is None:
        error = NotFoundError("time ran out before the search for codes was finished")
    else:
        message = "a code was found, but time ran out before it was read"
        error = UnreadableError(message, miss.layers, "timeout", miss.corners, miss.page)
    error.timed_out = True
    return error
