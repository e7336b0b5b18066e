"""Readings and failures as lines of tab-separated fields, or of JSON. Both are safe on a terminal."""

import json
from collections.abc import Sequence

from cqc.cli.escaping import as_line, escaped
from cqc.cli.status import message_of
from cqc.palette import LAYER_NAMES
from cqc.reading.results import Reading
from cqc.web.records import failure_record, layer_text, reading_record


def reading_lines(file: str | None, reading: Reading, by_layer: bool) -> list[str]:
    if len(reading.layers) > 1 and (by_layer or reading.separate):
        return _layer_lines(file, reading.layers, reading.layer_texts)
    kind = [reading.kind] if by_layer else []
    return [_line(file, *kind, as_line(reading.data, reading.text))]


def partial_lines(file: str | None, layers: Sequence[bytes | None]) -> list[str]:
    """A line for each layer that was read of a code that was not read whole."""
    return _layer_lines(file, layers, [None if layer is None else layer_text(layer) for layer in layers])


def _layer_lines(file: str | None, layers: Sequence[bytes | None], texts: Sequence[str | None]) -> list[str]:
    return [
        _line(file, name, as_line(layer, text))
        for name, layer, text in zip(LAYER_NAMES, layers, texts, strict=True)
        if layer is not None
    ]


def reading_as_json(file: str, reading: Reading) -> str:
    return json.dumps({"file": file, **reading_record(reading)})


def failure_as_json(file: str, error: Exception) -> str:
    return json.dumps({"file": file, **failure_record(error, message_of(error))})


def _line(file: str | None, *fields: str) -> str:
    return "\t".join(fields if file is None else (escaped(file), *fields))
