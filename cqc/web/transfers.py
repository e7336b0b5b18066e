"""The routes that send and receive a file."""

import io

from pydantic import BaseModel

import cqc
from cqc.errors import BrokenOffError
from cqc.streams.envelope import RefusedError
from cqc.streams.receiving import Receiver
from cqc.web.fields import File
from cqc.web.limits import Limits
from cqc.web.refusals import Refusal
from cqc.web.sessions import Sessions
from cqc.web.uploads import uploaded_pictures

ANY_BYTES = "application/octet-stream"


class NamedFile(File):
    name: str


class ReceiveResponse(BaseModel):
    """`have` and `needed` count packets. `message` says why there is no `file` yet."""

    have: int
    needed: int | None
    message: str | None
    file: NamedFile | None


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
        pictures = uploaded_pictures(file, limits.for_streams())
        frames = (session.next_frame(picture, is_live) for picture in pictures)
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
