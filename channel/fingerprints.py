"""A short digest of someone's own code with its settings, the same in every process.

Stored results carry it, so that counts from two versions of a stage or a classifier are never added up.
A pickle would not do: it names a function without its body, and its bytes differ between equal objects.
"""

import hashlib
import inspect
import os
import site
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache, cached_property
from pathlib import Path
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

DIGITS = 12
_OUR_PACKAGES = ("channel", "cqc")
_EMPTY_CELL = CellType()


def fingerprint(value: object) -> str:
    """Covers attributes, and the code, closures and globals of whatever is not an installed library."""
    return _Walk().digest(value).hex()[:DIGITS]


def own_modules(value: object) -> set[str]:
    """The modules that `value` needs, and that another machine cannot be expected to have installed."""
    walk = _Walk()
    walk.digest(value)
    return walk.modules


@cache
def _is_installed(file: str) -> bool:
    folders = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return any(Path(file).resolve().is_relative_to(Path(folder).resolve()) for folder in folders)


def _is_library(module: str) -> bool:
    if module == "__main__":
        return False
    package = module.partition(".")[0]
    file = getattr(sys.modules.get(package), "__file__", None)
    return package in _OUR_PACKAGES or (_is_installed(file) if file else package in sys.stdlib_module_names)


def _release(module: str) -> str:
    """Ours is left out, since stored results name it anyway."""
    package = module.partition(".")[0]
    return "" if package in _OUR_PACKAGES else str(getattr(sys.modules.get(package), "__version__", ""))


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


class _Walk:
    def __init__(self) -> None:
        self.modules: set[str] = set()
        # Each object is kept, so that its id is not given to another.
        self._seen: dict[int, tuple[object, bytes]] = {}

    def digest(self, value: object) -> bytes:
        if value is None or type(value) in (bool, int, float, complex, str):
            return hashlib.sha256(repr(value).encode(errors="replace")).digest()
        if type(value) is bytes:
            return hashlib.sha256(value).digest()
        if id(value) not in self._seen:
            self._seen[id(value)] = value, b"a cycle"
            parts = b"".join(map(self.digest, self._parts(value)))
            self._seen[id(value)] = value, hashlib.sha256(parts).digest()
        return self._seen[id(value)][1]

    def _parts(self, value: Any) -> list[object]:
        if type(value) in (tuple, list):
            return ["sequence", *value]
        if type(value) in (set, frozenset):
            return ["set", *sorted(map(self.digest, value))]
        if type(value) is dict:
            return ["dict", *value.items()]
        if isinstance(value, np.ndarray):
            if value.dtype.names:  # The padding between a record's fields holds anything.
                return [value[name] for name in value.dtype.names]
            content = value.tolist() if value.dtype.hasobject else value.tobytes()
            return [value.dtype.str, value.shape, content]
        if isinstance(value, CodeType):
            return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
        if isinstance(value, ModuleType):
            self._is_own(value.__name__)
            return [value.__name__, _release(value.__name__)]
        if isinstance(value, FunctionType):
            return self._function_parts(value)
        if isinstance(value, type):
            return self._class_parts(value)
        return _object_parts(value)

    def _is_own(self, module: str) -> bool:
        if is_own := not _is_library(module):
            self.modules.add(module)
        return is_own

    def _function_parts(self, function: FunctionType) -> list[object]:
        # A decorator's wrapper takes its __module__ from what it wraps, but keeps its own globals.
        module = function.__globals__.get("__name__", "__main__")
        closure = [cell.cell_contents for cell in function.__closure__ or () if cell != _EMPTY_CELL]
        if not self._is_own(module):
            return [module, function.__code__.co_qualname, _release(module), closure]
        used = self._used(function.__globals__, sorted(set(_names_in(function.__code__))), set())
        return [function.__code__, function.__defaults__, function.__kwdefaults__, closure, *used]

    def _used(self, namespace: dict[str, Any], names: list[str], visited: set[str]) -> Iterator[object]:
        """The globals that a function names, and likewise the attributes of own modules among them."""
        for name in filter(namespace.__contains__, names):
            yield (value := namespace[name])
            is_new_module = isinstance(value, ModuleType) and value.__name__ not in visited
            if is_new_module and self._is_own(value.__name__):
                visited.add(value.__name__)
                yield from self._used(vars(value), names, visited)

    def _class_parts(self, kind: type) -> list[object]:
        if not self._is_own(kind.__module__):
            return [kind.__module__, kind.__qualname__, _release(kind.__module__)]
        members = sorted(pair for pair in vars(kind).items() if not _is_bookkeeping(*pair))
        return [kind.__name__, kind.__bases__, *members]


def _is_bookkeeping(name: str, member: object) -> bool:
    """What Python adds to a class, some of it only when the class is first pickled."""
    return name == "_abc_impl" or (name.startswith("__") and not isinstance(member, FunctionType))


def _object_parts(value: Any) -> list[object]:
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, cached_property):
        return [value.func]
    if isinstance(value, staticmethod | classmethod) or "__wrapped__" in getattr(value, "__dict__", ()):
        return [type(value), value.__wrapped__]
    # A compiled function.
    if inspect.ismethoddescriptor(value) and hasattr(value, "__qualname__"):
        return [getattr(value, "__module__", None), value.__qualname__]
    try:
        recipe = value.__reduce_ex__(4)
    except Exception:
        # What cannot be looked into, such as a session on a GPU, is never taken for the same again.
        return [type(value), os.urandom(16)]
    if isinstance(recipe, str):
        return [type(value), recipe]
    return [list(part) if isinstance(part, Iterator) else part for part in recipe]
