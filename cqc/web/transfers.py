"""The routes that send and receive a file."""

import io
from dataclasses import replace
from itertools import chain

from pydantic import BaseModel

import cqc
from cqc.errors import BrokenOffError, UnreadableError
from cqc.streams.envelope import RefusedError
from cqc.streams.receiving import Receiver, codes_in
from cqc.web.fields import Base64, File
from cqc.web.limits import Limits
from cqc.web.refusals import Refusal
from cqc.web.sessions import Sessions
from cqc.web.uploads import uploaded_pages, uploaded_pictures

ANY_BYTES = "application/octet-stream"


class NamedFile(File):
    name: str


class ReceiveResponse(BaseModel):
    """`have` and `needed` count packets. `message` says why there is no `file` yet."""

    have: int
    needed: int | None
    message: str | None
    file: NamedFile | None


class CodeLayers(BaseModel):
    """The layers of one code that read, and its place if it is part of a series."""

    layers: list[Base64]
    sequence: tuple[int, int] | None = None
    parity: int | None = None
    separate: bool | None = None


class LayersResponse(BaseModel):
    codes: list[CodeLayers]
    reasons: list[str]
    """One for each code that did not read whole."""
    warning: str | None = None


def layers(file: bytes, limits: Limits) -> LayersResponse:
    """For the page's own receiver, which keeps the packets in the browser."""
    response = LayersResponse(codes=[], reasons=[])
    try:
        for code in chain.from_iterable(map(codes_in, uploaded_pages(file, _roomy(limits)))):
            read = [layer for layer in code.layers if layer is not None]
            if isinstance(code, UnreadableError):
                response.codes.append(CodeLayers(layers=read))
                response.reasons.append(code.reason)
            else:
                response.codes.append(
                    CodeLayers(
                        layers=read, sequence=code.sequence, parity=code.parity, separate=code.separate
                    )
                )
    except BrokenOffError as error:
        response.warning = str(error)
    return response


def _roomy(limits: Limits) -> Limits:
    return replace(limits, pages=limits.stream_frames, total_pixels=limits.stream_pixels)


def saved_stream(file: bytes, name: str, density: str, format: str, limits: Limits) -> bytes:
    if format in ("gif", "mp4") and len(file) > limits.video_source_bytes:
        limit = f"{limits.video_source_bytes:,} bytes for a video or a GIF"
        raise Refusal("too-large", f"the file is over the server's limit of {limit}; cqc send takes more")
    cqc.encode_stream(file, name=name, density=density).save(saved := io.BytesIO(), format=format)
    return saved.getvalue()


def receive(
    file: bytes, name: str, is_live: bool, sessions: Sessions[Receiver], limits: Limits
) -> ReceiveResponse:
    with sessions.using(name) as session:
        frames = (session.next_frame(picture, is_live) for picture in uploaded_pictures(file, _roomy(limits)))
        received, cut = None, ""
        try:
            received = session.reader.take(frames)
        except BrokenOffError as error:
            cut = f"; {error}"
        except RefusedError as error:
            sessions.forget(name)
            raise Refusal("bad-stream", str(error)) from error
        collector = session.reader.collector
        have, needed = collector.progress or (0, None)
        if received is None:
            return ReceiveResponse(have=have, needed=needed, message=f"{collector.failure()}{cut}", file=None)
    sessions.forget(name)
    whole = NamedFile(name=received.name, media_type=ANY_BYTES, data=received.data)
    return ReceiveResponse(have=have, needed=needed, message=None, file=whole)
