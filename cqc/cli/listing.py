"""Printing readings and failures as text, tab-separated fields or JSON. All are safe on a terminal."""

import json
from collections.abc import Sequence

from cqc.cli.status import message_of
from cqc.cli.stdio import escaped, say, tell
from cqc.palette import LAYER_NAMES
from cqc.reading.results import Reading
from cqc.web.records import failure_record, layer_text, reading_record

_UNVOUCHED = "unconfirmed: nothing in the code shows that these are all the layers of one code, in order"


def warn_if_unvouched(place: str, reading: Reading | None) -> None:
    if reading and not reading.vouched:
        advice = "; include its margin, or make it with --seal" if reading.kind == "cqc" else ""
        tell(f"{place}: {_UNVOUCHED}{advice}")


def say_fields(file: str | None, reading: Reading, by_layer: bool) -> None:
    if len(reading.layers) > 1 and (by_layer or reading.separate):
        for name, layer, text in zip(LAYER_NAMES, reading.layers, reading.layer_texts, strict=True):
            _say_line(file, name, layer, text)
    else:
        _say_line(file, reading.kind if by_layer else None, reading.data, reading.text)


def say_partial(file: str | None, layers: Sequence[bytes | None]) -> None:
    """A line for each layer that was read of a code that was not read whole."""
    for name, layer in zip(LAYER_NAMES, layers, strict=True):
        if layer is not None:
            _say_line(file, name, layer, layer_text(layer))


def say_paragraphs(reading: Reading) -> None:
    """For a person to read: text keeps its lines and tabs."""
    if reading.text is None:
        _say_line(None, None, reading.data, None)
    else:
        say(escaped(reading.text.replace("\r\n", "\n"), keep="\n\t").removesuffix("\n"))


def say_json(file: str, result: Reading | Exception) -> None:
    record = (
        reading_record(result) if isinstance(result, Reading) else failure_record(result, message_of(result))
    )
    say(json.dumps({"file": file, **record}))


def _say_line(file: str | None, name: str | None, data: bytes, text: str | None) -> None:
    """The payload's backslashes are doubled, so that an escape cannot be forged."""
    payload = data.decode("ascii", "surrogateescape") if text is None else text
    fields = file, name, payload.replace("\\", "\\\\")
    say("\t".join(escaped(field) for field in fields if field is not None))
