"""Make and read Composite QR Codes: three standard QR codes in the red, green and blue of one square."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cqc.errors import DecodeError, ImageError, NotFoundError, TimeoutWarning, UnreadableError
from cqc.libraries import explain_missing_libraries

if TYPE_CHECKING:
    from cqc.colour.estimators import SelfTrained
    from cqc.labels.saving import SavedLabels, save_labels
    from cqc.reading.api import decode, decode_grid, inspect, scan
    from cqc.reading.results import Inspection, Reading
    from cqc.reading.video.watching import watch
    from cqc.shapes.writing import ShapeCode, encode_shape
    from cqc.streams.received import ReceivedFile
    from cqc.streams.receiving import receive
    from cqc.streams.sending import Stream, encode_stream
    from cqc.writing.encoding import encode, encode_layers
    from cqc.writing.fitting import capacity
    from cqc.writing.symbol import Symbol

__version__ = "0.2.0"
__all__ = [
    "DecodeError",
    "ImageError",
    "Inspection",
    "NotFoundError",
    "Reading",
    "ReceivedFile",
    "SavedLabels",
    "SelfTrained",
    "ShapeCode",
    "Stream",
    "Symbol",
    "TimeoutWarning",
    "UnreadableError",
    "capacity",
    "decode",
    "decode_grid",
    "encode",
    "encode_layers",
    "encode_shape",
    "encode_stream",
    "inspect",
    "receive",
    "save_labels",
    "scan",
    "watch",
]

explain_missing_libraries()

# Loaded on first use, so that each job waits only for the libraries that it needs.
_HOMES = {
    "colour.estimators": ("SelfTrained",),
    "labels.saving": ("SavedLabels", "save_labels"),
    "reading.api": ("decode", "decode_grid", "inspect", "scan"),
    "reading.results": ("Inspection", "Reading"),
    "reading.video.watching": ("watch",),
    "shapes.writing": ("ShapeCode", "encode_shape"),
    "streams.received": ("ReceivedFile",),
    "streams.receiving": ("receive",),
    "streams.sending": ("Stream", "encode_stream"),
    "writing.encoding": ("encode", "encode_layers"),
    "writing.fitting": ("capacity",),
    "writing.symbol": ("Symbol",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "sweep":
            return import_module("cqc.sweep")
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"cqc.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module 'cqc' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
