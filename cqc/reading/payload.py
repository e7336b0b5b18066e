"""What a symbol's messages amount to, as a `Reading`."""

from collections.abc import Sequence

from cqc.colour.samples import Samples
from cqc.qr.parsing import Message
from cqc.qr.text import text_of
from cqc.reading.options import Options
from cqc.reading.results import Corners, Reading


def reading_of(
    messages: Sequence[Message], samples: Samples, corners: Corners, page: int, options: Options
) -> Reading:
    """`messages` are one, or red, green and blue."""
    palette, is_plain = samples.palette, len(messages) == 1
    return Reading(
        kind="qr" if is_plain else "cqc",
        layers=tuple(message.data for message in messages),
        # Our own codes, known by their palette, store text as UTF-8; anything else in them is binary.
        text=text_of((run for message in messages for run in message.runs), guess=not palette),
        corners=corners,
        page=page,
        version=samples.layout.version,
        separate=palette.separate if palette else None,
        sequence=messages[0].sequence[:2] if is_plain and messages[0].sequence else None,
    )
