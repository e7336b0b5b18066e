"""Readings and failures as the JSON objects that both `cqc decode --json` and the scan route give.

The command imports this module, so it must not need the web extra.
"""

import base64
from collections.abc import Sequence
from typing import Any

from cqc.errors import ImageError, NotFoundError, UnreadableError
from cqc.qr.text import text_of
from cqc.reading.results import Reading
from cqc.streams.parts import part_of

Record = dict[str, Any]


def reading_record(reading: Reading) -> Record:
    return {
        "kind": reading.kind,
        **_payload(reading.data, reading.text),
        "layers": list(map(_payload, reading.layers, reading.layer_texts)),
        "separate": reading.separate,
        "phone": reading.phone,
        "sequence": reading.sequence,
        "parity": reading.parity,
        "part_of": part_of(reading),
        "gs1": reading.gs1,
        "version": reading.version,
        "page": reading.page,
        "corners": reading.corners,
        "sealed": reading.sealed,
        "vouched": reading.vouched,
    }


def failure_record(error: Exception, message: str) -> Record:
    if isinstance(error, UnreadableError):
        found = {"layers": _layers(error.layers), "page": error.page, "corners": error.corners}
        return {"reason": error.reason, "message": message, "part_of": part_of(error), **found}
    if isinstance(error, NotFoundError):
        return {"reason": "timeout" if error.timed_out else "no-code", "message": message}
    return {"reason": "bad-image" if isinstance(error, ImageError) else "other", "message": message}


def layer_text(layer: bytes) -> str | None:
    return text_of([(None, layer)], guess=False)


def _layers(layers: Sequence[bytes | None]) -> list[Record | None]:
    return [None if layer is None else _payload(layer, layer_text(layer)) for layer in layers]


def _payload(data: bytes, text: str | None) -> Record:
    return {"text": text, "data": base64.b64encode(data).decode()}
