"""The core's stages, on arrays. Each takes values and returns new ones; `cqc.h` says what they do."""

import ctypes
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cqc.arrays import Floats, Pixels
from cqc.core import bindings
from cqc.core.bindings import (
    MARGIN,
    Appearance,
    Candidate,
    Decoding,
    Effort,
    Layer,
    Reason,
    Sampling,
    Sighting,
)
from cqc.core.library import address, c, call, copy_of, floats


def flatten(rgb: Pixels, alpha: Pixels) -> None:
    """Put a transparent image, in place, on the background that it was drawn for."""
    if rgb.shape != (*alpha.shape, 3) or rgb.dtype != np.uint8 or not rgb.flags.carray:
        raise ValueError(f"cannot flatten {rgb.dtype} of shape {rgb.shape}")
    alpha = np.ascontiguousarray(alpha, np.uint8)
    c.cqc_flatten(address(rgb), 3, address(alpha), 1, *alpha.shape[::-1])


def _size(version: int) -> int:
    if not 1 <= version <= 40:
        raise ValueError(f"there is no version {version}")
    return 17 + 4 * version


def _side(version: int) -> int:
    return _size(version) + 2 * MARGIN


class Image(bindings.Image):
    """An RGB array as the core sees it. The pixels are copied only if a row's are not side by side."""

    def __init__(self, array: Pixels) -> None:
        if array.dtype != np.uint8 or array.shape[2:] != (3,) or not c.cqc_search_size(*array.shape[:2]):
            raise ValueError(f"the core cannot take an image of {array.dtype} and shape {array.shape}")
        height, width, _ = array.shape
        has_whole_rows = array.strides[1:] == (3, 1) and 3 * width <= array.strides[0] < 2**31
        self.array = array if has_whole_rows else np.ascontiguousarray(array)
        super().__init__(address(self.array), width, height, 3, max(self.array.strides[0], 3 * width))


# Grid and samples.


@dataclass(frozen=True, eq=False)
class AppraisedSamples:
    colours: Floats
    """(side, side, 3), from 0 to 1, with negative channels turned positive."""
    appearance: Appearance
    edges: Floats | None = None
    """(4, side, side, 3): just inside each module's left, right, top and bottom."""
    is_aliased: bool = False

    @property
    def version(self) -> int:
        return (len(self.colours) - 17 - 2 * MARGIN) // 4


class _Arrays(bindings.Samples):
    def __init__(self, samples: AppraisedSamples) -> None:
        shape = _side(samples.version), _side(samples.version), 3
        edges = [] if samples.edges is None else [floats(samples.edges, 4, *shape)]
        self.kept = [floats(samples.colours, *shape), *edges]
        super().__init__(*map(address, self.kept), version=samples.version, is_aliased=samples.is_aliased)


def fit_grid(image: Image, candidate: Candidate, version: int, locked: bool) -> Floats:
    """(side, side, 2): the pixel of each module's centre."""
    centres = np.empty((_side(version), _side(version), 2), np.float32)
    call(c.cqc_fit_grid, image, candidate, version, locked, address(centres))
    return centres


def sample(image: Image, centres: Floats, negative: bool, sampling: Sampling) -> tuple[Floats, Any, bool]:
    """The colours, the edges or None, and whether they are aliased: what `appraised` takes."""
    side = len(centres)
    centres, colours = floats(centres, side, side, 2), np.empty((side, side, 3), np.float32)
    edges = None if sampling == Sampling.CENTRES else np.empty((4, side, side, 3), np.float32)
    arrays = _Arrays(AppraisedSamples(colours, Appearance(), edges))
    call(c.cqc_sample, image, address(centres), negative, sampling, arrays)
    return colours, edges, bool(arrays.is_aliased)


def appraised(colours: Floats, edges: Floats | None = None, is_aliased: bool = False) -> AppraisedSamples:
    edges = None if edges is None else np.array(edges, np.float32, order="C")
    samples = AppraisedSamples(np.array(colours, np.float32, order="C"), Appearance(), edges, is_aliased)
    c.cqc_appraise(_Arrays(samples), samples.appearance)
    return samples


# Equaliser and correction. LLRs are (layers, size, size), or (size, size) for one.


def equalise(samples: AppraisedSamples, planes: int = 3) -> Floats:
    size = _size(samples.version)
    llrs = np.zeros((planes, size, size), np.float32)
    call(c.cqc_equalise, _Arrays(samples), samples.appearance, planes, address(llrs))
    return llrs


def correct(llrs: Floats, soft: bool, earlier: Layer | None = None) -> Layer:
    version, layer = (len(llrs) - 17) // 4, copy_of(earlier) if earlier else Layer()
    llrs = floats(llrs, _size(version), _size(version))
    call(c.cqc_correct, version, address(llrs), soft, layer)
    return layer


def known_modules(layer: Layer, version: int) -> Floats:
    signs = np.zeros((_size(version), _size(version)), np.float32)
    call(c.cqc_known_modules, version, layer, address(signs))
    return signs


def allowed_errors(length: int, check_bytes: int, erasures: int = 0) -> int:
    return int(c.cqc_allowed_errors(length, check_bytes, erasures))


def parity(data: bytes, count: int) -> bytes:
    """The `count` check bytes that follow `data` in a block."""
    block = ctypes.create_string_buffer(data, len(data) + count)
    if not call(c.cqc_add_parity, block, len(block), count):
        raise ValueError(f"no block has {len(data)} data bytes and {count} check bytes")
    return block.raw[len(data) :]


def correct_block(word: bytes, count: int, erasures: Sequence[int] = ()) -> bytes | None:
    """The codeword with 2 * errors + erasures <= `count` check bytes from `word`, or None."""
    block = ctypes.create_string_buffer(word, len(word))
    is_corrected = call(c.cqc_correct_block, block, len(word), count, bytes(erasures), len(erasures))
    return block.raw if is_corrected else None


# Verdict. Here LLRs are (4, size, size), for each slot of a decoding.


def decode(
    samples: AppraisedSamples, thorough: bool, earlier: Decoding | None = None
) -> tuple[Decoding, Floats]:
    size, decoding = _size(samples.version), copy_of(earlier) if earlier else Decoding()
    llrs = np.zeros((4, size, size), np.float32)
    call(c.cqc_decode, _Arrays(samples), samples.appearance, thorough, address(llrs), decoding)
    return decoding, llrs


def judge(samples: AppraisedSamples, decoding: Decoding, llrs: Floats) -> Decoding:
    size, decoding = _size(samples.version), copy_of(decoding)
    llrs = floats(llrs, 4, size, size)
    call(c.cqc_judge, _Arrays(samples), samples.appearance, address(llrs), decoding)
    return decoding


def recolour(
    samples: AppraisedSamples, decoding: Decoding, llrs: Floats, may_cluster: bool
) -> tuple[AppraisedSamples, Decoding, Floats] | None:
    size, decoding = _size(samples.version), copy_of(decoding)
    samples = AppraisedSamples(np.array(samples.colours, np.float32, order="C"), copy_of(samples.appearance))
    llrs = floats(llrs, 4, size, size).copy()
    is_read = call(c.cqc_recolour, _Arrays(samples), samples.appearance, may_cluster, address(llrs), decoding)
    return (samples, decoding, llrs) if is_read else None


def why_unread(
    samples: AppraisedSamples, decoding: Decoding, image: Image | None, outline: Floats, pitch: float
) -> Reason:
    return Reason(
        c.cqc_why_unread(decoding, samples.appearance, image, floats(outline, 4, 2).tobytes(), pitch)
    )


# The main path.


def read(
    image: Image, candidate: Candidate, thorough: bool, is_brief: bool = False
) -> tuple[Sighting, Floats, Floats, Floats]:
    """The symbol, and the centres, colours and evidence of its last samples.

    `is_brief` is for a frame that others will follow.
    """
    symbol, room = Sighting(), _side(max(candidate.versions)) ** 2
    memory = np.empty(9 * room, np.float32)
    start = address(memory)
    trace = bindings.Trace(start, start + 4 * 2 * room, start + 4 * 5 * room)
    call(c.cqc_read, image, candidate, Effort.THOROUGH * thorough | Effort.BRIEF * is_brief, symbol, trace)
    side, size = _side(symbol.version), _size(symbol.version)
    return (
        symbol,
        memory[: 2 * side**2].reshape(side, side, 2),
        memory[2 * room : 2 * room + 3 * side**2].reshape(side, side, 3),
        memory[5 * room : 5 * room + 4 * size**2].reshape(4, size, size),
    )
