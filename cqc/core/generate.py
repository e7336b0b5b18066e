"""Writes `bindings.py` and `bindings.js` from `cqc.h`, so that each struct and signature is declared once.

It reads only the plain C that the header keeps to, and stops at any declaration that it does not know.
"""

import re
from collections.abc import Iterator
from math import prod
from pathlib import Path
from typing import NamedTuple

# For each of C's types, its typed array in JavaScript and its bytes in WebAssembly.
_SCALARS = {
    "uint8_t": ("Uint8Array", 1),
    "int32_t": ("Int32Array", 4),
    "size_t": ("Uint32Array", 4),
    "float": ("Float32Array", 4),
}
_NOTICE = "Generated from cqc.h by generate.py. Do not edit."


class Field(NamedTuple):
    """A struct's field, or a function's result or argument."""

    name: str
    type: str
    shape: tuple[int, ...]
    is_pointer: bool


class Header:
    """The declarations, by their names without `CQC_`, `Cqc` or `cqc_`."""

    def __init__(self, path: Path) -> None:
        self.enums: dict[str, dict[str, int]] = {}
        self.constants: dict[str, int] = {}
        self.structs: dict[str, list[Field]] = {}
        self.functions: dict[str, list[Field]] = {}
        text = re.sub(
            r'#include "(.*)"',
            lambda name: (path.parent / name[1]).read_text("utf-8"),
            path.read_text("utf-8"),
        )
        text = re.sub(r"//.*|#.*|\bconst |\bCQC_(NATIVE_)?API |\b(CQC_|Cqc|cqc_)", "", text)
        for declaration in re.findall(r"\s*((?:[^;{]|\{[^}]*\})+);", text):
            self._add(" ".join(declaration.split()))

    def _add(self, declaration: str) -> None:
        if found := re.fullmatch(r"(?:typedef )?enum \{(.*)\} ?(\w*)", declaration):
            members, value = self.enums.setdefault(found[2], {}) if found[2] else self.constants, -1
            for name, given in re.findall(r"(\w+)(?: = ([^,]+))?", found[1]):
                members[name] = value = self._number(given) if given else value + 1
        elif found := re.fullmatch(r"typedef struct \{(.*);.\} (\w+)", declaration):
            self.structs[found[2]] = [each for line in found[1].split(";") for each in self._fields(line)]
        elif found := re.fullmatch(r"(\w+ \*?(\w+))\((.*)\)", declaration):
            parts = [found[1], *(each for each in found[3].split(",") if each != "void")]
            self.functions[found[2]] = [each for part in parts for each in self._fields(part)]
        elif not re.fullmatch(r"typedef struct \w+ \w+", declaration):
            raise ValueError(f"cqc.h has a declaration that cannot be bound: {declaration}")

    def _fields(self, declaration: str) -> Iterator[Field]:
        kind, names = declaration.split(maxsplit=1)
        for star, name, lengths in re.findall(r"(\*?)(\w+)((?:\[.*?\])*)", names):
            yield Field(name, kind, tuple(map(self._number, re.findall(r"\[(.*?)\]", lengths))), bool(star))

    def _number(self, expression: str) -> int:
        return int(eval(expression.strip(), dict(self.constants)))

    def is_all_floats(self, kind: str) -> bool:
        fields = self.structs.get(kind, [])
        return kind == "float" or {
            not each.is_pointer and self.is_all_floats(each.type) for each in fields
        } == {True}

    def bytes_in(self, kind: str) -> int:
        """In WebAssembly. The header's rule on the width of fields leaves no padding."""
        if kind in _SCALARS:
            return _SCALARS[kind][1]
        return sum(
            4 if each.is_pointer else prod(each.shape) * self.bytes_in(each.type)
            for each in self.structs[kind]
        )


def _python(header: Header) -> Iterator[str]:
    """Points and other structs of floats become arrays, and their pointers addresses, to suit NumPy."""

    def ctype(field: Field) -> str:
        if field.is_pointer or field.type == "void":
            return "c_void_p" if field.is_pointer else "None"
        kind = {"uint8_t": "c_uint8", "int32_t": "c_int32", "size_t": "c_size_t", "float": "c_float"}
        return " * ".join([kind.get(field.type, field.type), *map(str, field.shape[::-1])])

    def argument(field: Field) -> str:
        is_struct = field.type in header.structs and not header.is_all_floats(field.type)
        return f"POINTER({field.type})" if is_struct else ctype(field)

    yield f'"""{_NOTICE}"""'
    yield "from ctypes import POINTER, Structure, c_float, c_int32, c_size_t, c_uint8, c_void_p"
    yield "from enum import IntEnum\nfrom typing import Any\nfrom cqc.core.layer import LayerProperties"
    yield from (f"{name} = {value}" for name, value in header.constants.items())
    for name, members in header.enums.items():
        yield f"class {name}(IntEnum):" + "".join(
            f"\n    {member} = {value}" for member, value in members.items()
        )
    for name, fields in header.structs.items():
        if header.is_all_floats(name) and len({each.type for each in fields}) == 1:
            yield f"{name} = {ctype(fields[0]._replace(shape=(sum(prod(each.shape) for each in fields),)))}"
        else:
            yield f"class {name}({'LayerProperties' if name == 'Layer' else 'Structure'}):\n    _fields_ = ["
            yield "".join(f"        ({each.name!r}, {ctype(each)}),\n" for each in fields) + "    ]"
    yield "# Each function's result, and then its arguments.\nSIGNATURES: dict[str, list[Any]] = {"
    for name, fields in header.functions.items():
        yield f"    'cqc_{name}': [{', '.join(map(argument, fields))}],"
    yield "}"


def _javascript(header: Header) -> Iterator[str]:
    """A struct with pointers is an input, and gets `wordsOf...`. Any other gets `read...`, and its size."""
    yield f"// {_NOTICE}"
    yield from (f"export const {name} = {value};" for name, value in header.constants.items())
    for name, members in header.enums.items():
        by_value = {value: member.lower().replace("_", "-") for member, value in members.items()}
        names = [by_value.get(value, "") for value in range(max(by_value) + 1)]
        yield f"export const {name.upper()}_NAMES = /** @type {{const}} */ ({names});"
    for name, fields in header.structs.items():
        yield f"export const {name.upper()}_BYTES = {header.bytes_in(name)};"
        if any(each.is_pointer for each in fields):
            yield f"/** @param {{Record<{' | '.join(repr(each.name) for each in fields)}, number>}} fields */"
            words = ", ".join(f"fields.{each.name}" for each in fields)
            yield f"export const wordsOf{name} = (fields) => [{words}];"
            continue
        yield "/** @param {ArrayBufferLike} memory @param {number} at */"
        yield f"export const read{name} = (memory, at) => ({{"
        offset = 0
        for field in fields:
            count, size = prod(field.shape), header.bytes_in(field.type)
            if field.type in _SCALARS:
                value = f"new {_SCALARS[field.type][0]}(memory, at + {offset}, {count})" + "[0]" * (
                    not field.shape
                )
            elif field.shape:
                item = f"read{field.type}(memory, at + {offset} + {size} * i)"
                value = f"Array.from({{ length: {count} }}, (_, i) => {item})"
            else:
                value = f"read{field.type}(memory, at + {offset})"
            yield f"  {field.name}: {value},"
            offset += count * size
        yield "});"


def write_bindings(header: Path, folder: Path) -> list[Path]:
    products = {folder / "bindings.py": _python, folder / "bindings.js": _javascript}
    for path, lines_of in products.items():
        path.write_text("\n".join(lines_of(Header(header))) + "\n", "utf-8")
    return list(products)
