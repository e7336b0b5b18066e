"""Loading the compiled core, and handing it arrays and a context."""

import ctypes
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from cqc.arrays import Floats, Pixels
from cqc.core.bindings import BAD_ARGUMENT, OUT_OF_MEMORY, SIGNATURES

_Struct = TypeVar("_Struct", bound=ctypes.Structure)

_idle_contexts: list[tuple[int, Pixels]] = []


def built(name: str) -> Path:
    return Path(__file__).with_name(name + {"darwin": ".dylib", "win32": ".dll"}.get(sys.platform, ".so"))


def load(path: Path) -> ctypes.CDLL:
    """Calls through ctypes release the GIL. Each one's error code becomes an exception."""
    if not path.exists():
        raise ImportError(f"{path.name} has not been compiled: run `make core`, or install cqc with pip")
    library = ctypes.CDLL(str(path.resolve()))
    for name, (result, *arguments) in SIGNATURES.items():
        function = getattr(library, name)
        function.restype, function.argtypes, function.errcheck = result, arguments, _checked
    return library


def _checked(result: int | None, function: Any, _: object) -> int | None:
    if result == OUT_OF_MEMORY:
        raise MemoryError(f"{function.__name__} ran out of the memory that it was given")
    if result == BAD_ARGUMENT or (result is None and function.restype):
        raise ValueError(f"{function.__name__} was given a size or an index that is out of range")
    return result


def _fastest() -> ctypes.CDLL:
    """CQC_CORE names another build, as `make sanitise` does."""
    if path := os.environ.get("CQC_CORE"):
        return load(Path(path))
    baseline, avx2 = load(built("libcqc")), built("libcqc-avx2")
    return load(avx2) if avx2.exists() and baseline.cqc_has_avx2() else baseline


c = _fastest()


def call(function: Callable[..., int], *arguments: object) -> int:
    """With a context that no other thread is using. There are only as many as calls have overlapped."""
    try:
        context = _idle_contexts.pop()
    except IndexError:
        memory = np.empty(c.cqc_context_size(), np.uint8)
        context = c.cqc_open(address(memory), len(memory)), memory
    try:
        return function(context[0], *arguments)
    finally:
        _idle_contexts.append(context)


def address(array: Floats) -> int:
    return int(array.__array_interface__["data"][0])


def floats(array: Floats, *shape: int) -> Floats:
    """C cannot see an array's shape, so every array that goes in is checked here."""
    if array.shape != shape:
        raise ValueError(f"expected an array of shape {shape}, not {array.shape}")
    return np.ascontiguousarray(array, np.float32)


def copy_of(struct: _Struct) -> _Struct:
    return type(struct).from_buffer_copy(struct)
