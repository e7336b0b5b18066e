"""A stream as a web page. It holds the file once, and its script makes new pictures for ever."""

import base64
import json
from pathlib import Path
from typing import Any

import numpy as np

from cqc.linking import compact, linked
from cqc.qr.blocks import blocks_of
from cqc.qr.layout import layout_of
from cqc.streams.densities import Density
from cqc.streams.packets import digest_of
from cqc.streams.pictures import MARGIN, code

PLAYER_FILES = Path(__file__).parent / "player"


def player_page(programme: dict[str, Any]) -> bytes:
    # With "<" escaped, no name can end the script element that holds it.
    data = json.dumps(programme).replace("<", "\\u003c")
    page = _text_of("page.html").replace("/* player.css */", _text_of("player.css"))
    page = page.replace("/* main.js */", compact(linked(PLAYER_FILES / "main.js")))
    return page.replace("/* programme */", data).encode()


def programme(envelope: bytes, density: Density) -> dict[str, Any]:
    """All that player/pictures.js needs, as JSON. The tables spare it from knowing a QR code's layout."""
    blocks, layout = blocks_of(density.version, density.level), layout_of(density.version)
    blank = code([bytes(sum(blocks.data_bytes))] * density.layers, density)
    rows, columns = np.divmod(layout.codeword_modules, layout.size)
    places = (rows + MARGIN) * len(blank) + columns + MARGIN
    return {
        "fps": density.fps,
        "holdEvery": density.hold_every,
        "codes": density.codes,
        "layers": density.layers,
        "side": len(blank),
        "blockSize": density.block_size,
        "dataBytes": list(map(int, blocks.data_bytes)),
        "checkBytes": blocks.check_bytes,
        "blank": _base64(blank.tobytes()),
        "places": _base64(places.astype(">u2").tobytes()),
        "digest": _base64(digest_of(envelope)),
        "envelope": _base64(envelope),
    }


def _text_of(file: str) -> str:
    return (PLAYER_FILES / file).read_text("utf-8")


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()
