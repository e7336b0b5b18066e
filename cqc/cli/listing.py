"""Readings and failures as lines of tab-separated fields, or of JSON. Both are safe on a terminal."""

import base64
import json
from collections.abc import Sequence

from cqc.cli.escaping import as_line, escaped
from cqc.cli.status import message_of
from cqc.errors import ImageError, NotFoundError, UnreadableError
from cqc.qr.text import text_of
from cqc.reading.results import Reading
from cqc.writing.settings import LAYER_NAMES


def reading_lines(file: str | None, reading: Reading, by_layer: bool) -> list[str]:
    if len(reading.layers) > 1 and (by_layer or reading.separate):
        return layer_lines(file, reading.layers)
    kind = [reading.kind] if by_layer else []
    return [_line(file, *kind, as_line(reading.data, reading.text))]


def layer_lines(file: str | None, layers: Sequence[bytes | None]) -> list[str]:
    """A line for each layer that was read."""
    return [
        _line(file, name, as_line(layer, _utf8(layer)))
        for name, layer in zip(LAYER_NAMES, layers, strict=True)
        if layer is not None
    ]


def reading_as_json(file: str, reading: Reading) -> str:
    payload = _payload(reading.data, reading.text)
    return json.dumps(
        {
            "file": file,
            "kind": reading.kind,
            **payload,
            "layers": _layers(reading.layers) if len(reading.layers) > 1 else [payload],
            "corners": reading.corners,
            "page": reading.page,
            "version": reading.version,
            "separate": reading.separate,
            "sequence": reading.sequence,
        }
    )


def failure_as_json(file: str, error: Exception) -> str:
    record: dict[str, object] = {"file": file, "error": message_of(error), "reason": _reason(error)}
    if isinstance(error, UnreadableError):
        record |= {"layers": _layers(error.layers), "corners": error.corners}
    return json.dumps(record)


def _reason(error: Exception) -> str:
    if isinstance(error, UnreadableError):
        return error.reason
    if isinstance(error, NotFoundError):
        return "not-found"
    return "bad-image" if isinstance(error, ImageError) else "other"


def _line(file: str | None, *fields: str) -> str:
    return "\t".join(fields if file is None else (escaped(file), *fields))


def _layers(layers: Sequence[bytes | None]) -> list[dict[str, str | None] | None]:
    return [None if layer is None else _payload(layer, _utf8(layer)) for layer in layers]


def _payload(data: bytes, text: str | None) -> dict[str, str | None]:
    return {"text": text, "base64": base64.b64encode(data).decode()}


def _utf8(layer: bytes) -> str | None:
    return text_of([(None, layer)], guess=False)
