"""Loading the compiled core, and the structs of `cqc.h`, whose comments describe their fields."""

import ctypes
import os
import sys
from ctypes import POINTER, Structure, c_float, c_int32, c_size_t, c_uint8, c_void_p
from enum import IntEnum
from pathlib import Path
from typing import Any

import numpy as np

from cqc.arrays import Floats

MARGIN = 4
"""Modules sampled around a symbol: out to the palette and its neighbours."""
SINGLE = 3
"""The index of the layer that is read from all channels together."""


class Status(IntEnum):
    UNREAD = 0
    PLAIN = 1
    COLOUR = 2
    PART = 3
    UNVOUCHED = 4


def _fields(**kinds: Any) -> list[tuple[str, Any]]:
    return list(kinds.items())


def _ints(*names: str) -> list[tuple[str, Any]]:
    return [(name, c_int32) for name in names]


_Point = c_float * 2
_Frame = _Point * 3
_Outline = _Point * 4


class Image(Structure):
    _fields_ = _fields(pixels=c_void_p) + _ints("width", "height", "pixel_bytes", "row_bytes")


class Finder(Structure):
    _fields_ = _fields(basis=_Frame, match=c_float, arms=c_float * 2 * 4) + _ints(
        "negative", "is_round", "plane"
    )


class Candidate(Structure):
    _fields_ = (
        *_fields(bases=_Frame * 3, is_seen=c_int32 * 3, negative=c_int32, plane=c_int32),
        *_fields(versions=c_int32 * 3, pitch=c_float, patterns=c_float),
        *_fields(is_likely=c_int32, is_certain=c_int32, outline=_Outline),
    )


class SampleArrays(Structure):
    _fields_ = _fields(colours=c_void_p, edges=c_void_p) + _ints("version", "is_aliased")


class Palette(Structure):
    _fields_ = (
        *_fields(sides=c_int32, separate=c_int32, channels=c_int32 * 3, is_vivid=c_int32, is_linear=c_int32),
        *_fields(colours=c_float * 3 * 8, shows=c_uint8 * 80),
    )


class Appearance(Structure):
    _fields_ = (
        *_fields(negative=c_int32 * 3, mix=c_float * 3, colourfulness=c_float, sharpness=c_float),
        *_fields(timing=c_float, has_marks=c_int32, palette=Palette),
    )


class Layer(Structure):
    _fields_ = (
        *_ints("level", "mask", "mirrored", "blocks", "corrected_count", "data_length"),
        *_fields(is_corrected=c_uint8 * 84, codewords=c_uint8 * 3708),
    )

    @property
    def is_read(self) -> bool:
        return bool(0 < self.blocks == self.corrected_count)

    @property
    def data(self) -> bytes:
        """The data codewords."""
        return bytes(self.codewords)[: self.data_length]


class Decoding(Structure):
    _fields_ = (
        *_fields(status=c_int32, layer_of=c_int32 * 3),
        *_ints("sealed", "separate", "planes"),
        *_fields(error_rate=c_float, first_error_rate=c_float, layers=Layer * 4),
    )


class Sighting(Structure):
    _fields_ = (
        *_ints("version", "is_likely", "is_certain", "is_aliased", "is_final"),
        *_fields(outline=_Outline, appearance=Appearance, decoding=Decoding),
    )


class Trace(Structure):
    _fields_ = _fields(centres=c_void_p, colours=c_void_p, llrs=c_void_p)


class Schedule(Structure):
    _fields_ = _ints("frames", "unread_frames", "failures", "was_easy", "finder_count") + _fields(
        finders=_Frame * 36
    )


class Outcome(Structure):
    _fields_ = _ints("unread", "gained") + _fields(error_rate=c_float)


_INT, _MEMORY = c_int32, c_void_p
_IMAGE, _CANDIDATE, _SAMPLES = POINTER(Image), POINTER(Candidate), POINTER(SampleArrays)
_APPEARANCE, _LAYER, _DECODING = POINTER(Appearance), POINTER(Layer), POINTER(Decoding)
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    # The result, and then the arguments.
    "context_size": (c_size_t,),
    "open": (_MEMORY, _MEMORY),
    "search_size": (c_size_t, _INT, _INT),
    "search_begin": (_MEMORY, _MEMORY, _IMAGE, _INT, POINTER(Schedule)),
    "search_next": (_INT, _MEMORY, _MEMORY, _MEMORY, _INT, _CANDIDATE, _INT),
    "is_ruled_out": (_INT, _CANDIDATE, _MEMORY, _INT),
    "search_finders": (_INT, _MEMORY, _MEMORY, _INT, POINTER(Finder), _INT),
    "search_level": (_MEMORY, _MEMORY, _INT),
    "fit_grid": (_INT, _MEMORY, _IMAGE, _CANDIDATE, _INT, _INT, _MEMORY),
    "sample": (_INT, _MEMORY, _IMAGE, _MEMORY, _INT, _INT, _SAMPLES),
    "appraise": (_INT, _SAMPLES, _APPEARANCE),
    "equalise": (_INT, _MEMORY, _SAMPLES, _APPEARANCE, _INT, _MEMORY),
    "correct": (_INT, _MEMORY, _INT, _MEMORY, _INT, _LAYER),
    "known_modules": (_INT, _MEMORY, _INT, _LAYER, _MEMORY),
    "allowed_errors": (_INT, _INT, _INT, _INT),
    "add_parity": (_INT, _MEMORY, _MEMORY, _INT, _INT),
    "correct_block": (_INT, _MEMORY, _MEMORY, _INT, _INT, _MEMORY, _INT),
    "judge": (_INT, _MEMORY, _SAMPLES, _APPEARANCE, _MEMORY, _DECODING),
    "decode": (_INT, _MEMORY, _SAMPLES, _APPEARANCE, _INT, _MEMORY, _DECODING),
    "residuals": (_INT, _MEMORY, _SAMPLES, _LAYER, _MEMORY, _INT, _MEMORY, _MEMORY),
    "shows_further_layers": (_INT, _MEMORY, _SAMPLES, _LAYER, _MEMORY),
    "read": (_INT, _MEMORY, _IMAGE, _CANDIDATE, _INT, POINTER(Sighting), POINTER(Trace)),
    "is_thorough_due": (_INT, POINTER(Schedule)),
    "note_frame": (None, POINTER(Schedule), POINTER(Outcome), _CANDIDATE, _INT),
    "scan": (_INT, _MEMORY, _MEMORY, _IMAGE, POINTER(Schedule), POINTER(Sighting), _INT),
    "measure": (_INT, _INT),
    "bar_regions_size": (c_size_t, _INT, _INT),
    "bar_regions": (_INT, _MEMORY, _MEMORY, _INT, _INT, _MEMORY, _INT),
    "bar_probe": (_INT, _MEMORY, _INT, _INT, _MEMORY, c_float, _INT),
    "bar_lines": (_INT, _MEMORY, _INT, _INT, _MEMORY, _INT, _INT, _INT, _INT, _MEMORY),
    "bar_spans": (_INT, _MEMORY, _INT, _INT, c_float, c_float, _MEMORY, _INT),
    "bar_edges": (_INT, _MEMORY, _INT, _INT, c_float, _MEMORY),
    "bar_digits": (_INT, _MEMORY, _MEMORY, _INT, _MEMORY, _MEMORY),
    "rings_size": (c_size_t, _INT, _INT),
    "rings": (_INT, _MEMORY, _MEMORY, _INT, _INT, _MEMORY, _MEMORY, _INT),
    "is_beaded": (_INT, _MEMORY, _INT, _INT, _MEMORY, _INT, c_float),
}


def address(array: Floats) -> int:
    return int(array.__array_interface__["data"][0])


def floats(array: Floats, *shape: int) -> Floats:
    if array.shape != shape:
        raise ValueError(f"expected an array of shape {shape}, not {array.shape}")
    return np.ascontiguousarray(array, np.float32)


def built(name: str) -> Path:
    return Path(__file__).with_name(name + {"darwin": ".dylib", "win32": ".dll"}.get(sys.platform, ".so"))


def load(path: Path) -> ctypes.CDLL:
    """Calls through ctypes release the GIL."""
    if not path.exists():
        raise ImportError(f"{path.name} has not been compiled: run `make core`, or install cqc with pip")
    library = ctypes.CDLL(str(path.resolve()))
    for short_name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(library, f"cqc_{short_name}")
        function.restype, function.argtypes = result, arguments
    return library


def _fastest() -> ctypes.CDLL:
    """CQC_CORE names another build, as `make sanitise` does."""
    if path := os.environ.get("CQC_CORE"):
        return load(Path(path))
    baseline = load(built("libcqc"))
    return load(built("libcqc-avx2")) if baseline.cqc_has_avx2() else baseline


c = _fastest()
