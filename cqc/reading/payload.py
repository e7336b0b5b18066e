"""What a symbol's messages amount to, as a `Reading`."""

from collections.abc import Sequence

from cqc.colour.samples import Samples
from cqc.qr.parsing import Message
from cqc.qr.series import series_of
from cqc.qr.text import text_of
from cqc.reading.options import Options
from cqc.reading.results import Corners, Reading


def reading_of(
    messages: Sequence[Message], samples: Samples, corners: Corners, page: int, options: Options
) -> Reading:
    """`messages` are one, or red, green and blue."""
    palette, series = samples.palette, series_of(messages)

    def text_in(parts: Sequence[Message], guess: bool) -> str | None:
        return text_of((run for part in parts for run in part.runs), guess, options.encoding)

    is_plain = len(messages) == 1
    if is_plain or series.parity is None:
        separate = palette.separate if palette else None
    else:
        separate = not series.is_joinable
    return Reading(
        kind="qr" if is_plain else "cqc",
        layers=tuple(layer.data for layer in series.layers),
        # Our own codes, known by their palette, declare any text that is not UTF-8; the rest is binary.
        text=text_in(series.payload, guess=not palette),
        # A layer may be cut in the middle of a character, which a guess would take for another set.
        layer_texts=tuple(text_in([layer], guess=False) for layer in series.layers),
        corners=corners,
        page=page,
        version=samples.layout.version,
        separate=separate,
        phone=series.phone,
        sequence=series.sequence,
        parity=series.parity,
        gs1=any(message.is_gs1 for message in messages),
    )
