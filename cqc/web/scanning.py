"""The routes that read an uploaded image, or a live camera's frames."""

from collections.abc import Generator, Iterable, Iterator

from fastapi import Request
from fastapi.responses import StreamingResponse
from pydantic import BaseModel
from starlette.background import BackgroundTask

from cqc.arrays import Pixels
from cqc.errors import BrokenOffError, UnreadableError
from cqc.reading.options import Options, options_for
from cqc.reading.photo.pages import FULL, survey
from cqc.reading.results import Corners, Reading
from cqc.web.fields import Base64, File, picture
from cqc.web.limits import Limits, OwnLimits, Upload, declared_sizes, uploaded_pictures
from cqc.web.records import failure_record, reading_record
from cqc.web.refusals import Refusal, respond
from cqc.web.sessions import SessionName

_PREVIEW_SIDE = 1200


class Layer(BaseModel):
    text: str | None
    data: Base64


class Code(BaseModel, extra="forbid"):
    """A `cqc.Reading`."""

    kind: str
    text: str | None
    data: Base64
    layers: list[Layer]
    separate: bool | None
    phone: str | None
    sequence: tuple[int, int] | None
    parity: int | None
    part_of: str | None
    gs1: bool
    version: int | None
    page: int
    corners: Corners
    sealed: bool
    vouched: bool


class Unreadable(BaseModel, extra="forbid"):
    """A `cqc.UnreadableError`. Its layers are red, green and blue: null for each that was not read."""

    reason: str
    message: str
    part_of: str | None
    layers: list[Layer | None]
    page: int
    corners: Corners


class Page(BaseModel):
    width: int
    height: int
    preview: File | None


class ScanResponse(BaseModel):
    codes: list[Code]
    unreadable: list[Unreadable]
    pages: list[Page]
    warning: str | None = None


def scan(file: Upload, limits: OwnLimits, preview: bool = False) -> ScanResponse:
    """Read every code in the image or PDF file that is the body."""
    response = ScanResponse(codes=[], unreadable=[], pages=[])
    try:
        for page in _scanned_pages(file, preview, limits, options_for()):
            response.codes += page.codes
            response.unreadable += page.unreadable
            response.pages += page.pages
            if page.warning:
                response.warning = page.warning
    except BrokenOffError as error:
        if not response.codes:
            raise
        response.warning = str(error)
    return response


def page_by_page(request: Request, file: Upload, wanted: str, limits: OwnLimits) -> StreamingResponse:
    """A line of JSON for each page as it is read, and one for a failure. It ends if the client leaves."""
    is_stream = wanted == "layers"
    limits = limits.for_streams() if is_stream else limits
    options = options_for(kinds=("cqc", "qr")) if is_stream else options_for()

    def lines() -> Generator[bytes, None, None]:
        try:
            for page in _scanned_pages(file, not is_stream, limits, options):
                yield page.model_dump_json().encode() + b"\n"
        except (Refusal, ValueError) as error:
            yield bytes(respond(request, error).body) + b"\n"

    headers = {"Page-Count": str(len(declared_sizes(file, limits)))}
    answer = lines()
    # If the client leaves, the file would otherwise stay in memory until a garbage collection.
    return StreamingResponse(answer, 200, headers, "application/jsonl", BackgroundTask(answer.close))


def _scanned_pages(
    file: bytes, with_previews: bool, limits: Limits, options: Options
) -> Iterator[ScanResponse]:
    for number, page in enumerate(uploaded_pictures(file, limits)):
        found = survey(page.pixels, options, first_page=number)
        response = _response_of(found.readings, found.misses, page.pixels, with_previews)
        response.warning = FULL if found.is_full else None
        yield response


def watch(request: Request, file: Upload, session: SessionName, limits: OwnLimits) -> ScanResponse:
    """Read a camera's next frame, and give the codes that were not in view before."""
    with request.app.state.watchers.using(session) as watched:
        frame = watched.next_frame(next(uploaded_pictures(file, limits)), is_live=True)
        view = watched.reader.look(frame)
    return _response_of(view.new, view.misses, frame.pixels)


def _response_of(
    readings: Iterable[Reading], misses: Iterable[UnreadableError], pixels: Pixels, with_preview: bool = False
) -> ScanResponse:
    preview = picture(pixels, "jpeg", _PREVIEW_SIDE) if with_preview else None
    return ScanResponse(
        codes=[Code(**reading_record(reading)) for reading in readings],
        unreadable=[Unreadable(**failure_record(miss, str(miss))) for miss in misses],
        pages=[Page(width=pixels.shape[1], height=pixels.shape[0], preview=preview)],
    )
