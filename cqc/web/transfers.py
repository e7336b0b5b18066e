"""The routes that send and receive a file."""

import io
from typing import Literal

from fastapi import Request, Response
from pydantic import BaseModel

import cqc
from cqc.errors import BrokenOffError
from cqc.streams.envelope import RefusedError
from cqc.streams.receiving import Receiver
from cqc.web.fields import File
from cqc.web.limits import OwnLimits, Upload, uploaded_pictures
from cqc.web.refusals import Refusal
from cqc.web.sessions import SessionName, Sessions

_ANY_BYTES = "application/octet-stream"


class NamedFile(File):
    name: str


class ReceiveResponse(BaseModel):
    """`have` and `needed` count packets. `message` says why there is no `file` yet."""

    have: int
    needed: int | None
    message: str | None
    file: NamedFile | None


def send(
    file: Upload,
    limits: OwnLimits,
    name: str = "",
    density: str = "high",
    format: Literal["html", "mp4", "gif", "pdf"] = "html",
) -> Response:
    """Save the file that is the body as a stream. The answer is that stream's file, and not JSON."""
    if format in ("gif", "mp4") and len(file) > limits.video_source_bytes:
        limit = f"{limits.video_source_bytes:,} bytes for a video or a GIF"
        raise Refusal("too-large", f"the file is over the server's limit of {limit}; cqc send takes more")
    cqc.encode_stream(file, name=name, density=density).save(saved := io.BytesIO(), format=format)
    return Response(saved.getvalue(), media_type=_ANY_BYTES)


def receive(
    request: Request, file: Upload, session: SessionName, limits: OwnLimits, live: bool = False
) -> ReceiveResponse:
    """Add the packets in a photo, PDF, video or camera's frame to a transfer."""
    sessions: Sessions[Receiver] = request.app.state.receivers
    with sessions.using(session) as transfer:
        frames = (transfer.next_frame(each, live) for each in uploaded_pictures(file, limits.for_streams()))
        received, cut = None, ""
        try:
            received = transfer.reader.take(frames)
        except BrokenOffError as error:
            cut = f"; {error}"
        except RefusedError as error:
            sessions.forget(session)
            raise Refusal("bad-stream", str(error)) from error
        collector = transfer.reader.collector
        have, needed = collector.progress or (0, None)
        if received is None:
            return ReceiveResponse(have=have, needed=needed, message=f"{collector.failure()}{cut}", file=None)
    sessions.forget(session)
    whole = NamedFile(name=received.name, media_type=_ANY_BYTES, data=received.data)
    return ReceiveResponse(have=have, needed=needed, message=None, file=whole)
