"""Stages as text: a TOML file, and one canonical line.

In a line, a stage that is not ours is written as kind@fingerprint(...). Reading text never imports code.
"""

import json
import os
import re
import shutil
import tempfile
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any, cast

import numpy as np

from channel.fingerprints import fingerprint
from channel.own_stages import Absent, origin_of
from channel.parameters import OneOf, Uniform
from channel.stage import KINDS, Stage

FORMAT = 1
MAX_FILE_BYTES = 10_000_000
EMPTY_LINE = "clean"

_PLAIN_TEXT = re.compile(r"[\w.:+/-]*", re.ASCII)


def is_built_in(stage: Stage) -> bool:
    """A subclass of one of ours is not."""
    return KINDS.get(stage.kind) is type(stage)


def write_toml(stages: Iterable[Stage]) -> str:
    lines = [f"format = {FORMAT}"]
    for stage in stages:
        if not is_built_in(stage):
            raise ValueError(f"a channel file holds no code, so it cannot hold your own stage {stage.kind}")
        lines += ["", "[[stage]]", f'kind = "{stage.kind}"']
        lines += [f"{name} = {_literal(value, row_a_line=True)}" for name, value in _given(stage)]
    return "\n".join(lines) + "\n"


def write_line(stages: Iterable[Stage]) -> str:
    return "|".join(map(_write_call, stages)).replace(" ", "") or EMPTY_LINE


def _write_call(stage: Stage) -> str:
    kind, given = stage.kind, _given(stage)
    if not is_built_in(stage):
        kind = f"{kind}@{origin_of(stage)}"
        given = [(name if name.isascii() else f"'{name}'", _storable(value)) for name, value in given]
    return f"{kind}({','.join(f'{name}={_literal(value)}' for name, value in given)})"


def _given(stage: Stage) -> list[tuple[str, Any]]:
    return [(name, value) for name, value in stage._parameters().items() if value is not None]


def _storable(value: object) -> object:
    """A parameter of an own stage, which nothing has checked. What a line cannot hold is fingerprinted."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Uniform):
        return Uniform(*cast(tuple[float, float], _storable((value.low, value.high))))
    if type(value) in (tuple, list):
        return tuple(map(_storable, cast(Iterable[object], value)))
    # 2 and 2.0 are one point of a sweep.
    if type(value) is float and value.is_integer():
        return int(value)
    is_plain = type(value) in (bool, int, float) or (type(value) is str and _PLAIN_TEXT.fullmatch(value))
    return value if is_plain else f"id:{fingerprint(value)}"


def _literal(value: object, row_a_line: bool = False) -> str:
    match value:
        case Uniform(low, high):
            return f"{{ uniform = {_literal((low, high))} }}"
        case OneOf(values):
            return f"{{ one_of = {_literal(values, row_a_line)} }}"
        case (tuple(), *_) if row_a_line:
            return "[\n" + "".join(f"    {_literal(row)},\n" for row in value) + "]"
        case tuple():
            return f"[{', '.join(map(_literal, value))}]"
    return str(value).lower() if isinstance(value, bool) else repr(value)


def read_toml(text: str) -> list[Stage]:
    document = _parse(text.removeprefix("\ufeff"), "not valid TOML")
    version = document.pop("format", None)
    if version is None:
        raise ValueError(f"a channel file must start with the line: format = {FORMAT}")
    if type(version) is not int:
        raise ValueError(f"format must be a whole number without quotes, not {version!r}")
    if version != FORMAT:
        raise ValueError(f"the channel is in format {version!r}, and this release reads format {FORMAT}")
    tables = document.pop("stage", [])
    if document:
        raise ValueError(f"unknown key {next(iter(document))!r}: a channel file has format and [[stage]]")
    if not (isinstance(tables, list) and all(isinstance(each, dict) and "kind" in each for each in tables)):
        raise ValueError('each stage must start with [[stage]] and have a kind, such as kind = "jpeg"')
    return [_build(table.pop("kind"), table) for table in tables]


def read_line(line: str) -> list[Stage]:
    return [] if line.strip() == EMPTY_LINE else [_read_call(call.strip()) for call in line.split("|")]


def _read_call(call: str) -> Stage:
    match = re.fullmatch(r"(\w+)(?:@([0-9a-f]+))?\s*\((.*)\)", call)
    complaint = (
        f"{call!r} is not a stage written like jpeg(quality=80) "
        "or, with a range, jpeg(quality={uniform=[60, 90]})"
    )
    if match is None:
        raise ValueError(complaint)
    kind, origin, text = match.groups()
    arguments = _parse(f"arguments = {{{text}}}", complaint)["arguments"]
    if origin is None:
        return _build(kind, arguments)
    values = tuple((name, _storable(_decoded(value))) for name, value in arguments.items())
    return Absent(kind, origin, values)


def read_value(text: str) -> object:
    """A TOML value; anything else, such as 4:4:4, is the text itself."""
    try:
        return _decoded(_parse(f"value = {text}", "not a value")["value"])
    except ValueError:
        return text.strip()


def _parse(text: str, complaint: str) -> dict[str, Any]:
    try:
        # Text that is copied from a web page may hold no-break spaces.
        return tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(f"{complaint}: {error}") from None


def _decoded(value: object) -> object:
    match value:
        case {"uniform": [low, high], **others} if not others:
            return Uniform(low, high)
        case {"one_of": list(values), **others} if not others:
            return OneOf(tuple(map(_decoded, values)))
    return value


def _build(given: object, arguments: Mapping[str, object]) -> Stage:
    kind = given.strip().lower() if isinstance(given, str) else ""
    if kind not in KINDS:
        raise ValueError(f"unknown kind of stage {given!r}: the kinds are {', '.join(sorted(KINDS))}")
    defaults = {field.name: field.default for field in fields(KINDS[kind])}
    for name in arguments:
        if name not in defaults:
            raise ValueError(f"{kind} has no parameter {name!r}: it has {', '.join(defaults) or 'none'}")
    for name, default in defaults.items():
        if default is MISSING and name not in arguments:
            raise ValueError(f"{kind}.{name} is missing")
    return KINDS[kind](**{name: _decoded(value) for name, value in arguments.items()})


def read_file(path: Path) -> str:
    """UTF-8, or the UTF-16 that Windows PowerShell writes."""
    with path.open("rb") as file:
        content = file.read(MAX_FILE_BYTES + 1)
    if len(content) > MAX_FILE_BYTES:
        raise ValueError(f"too large for a channel file: the limit is {MAX_FILE_BYTES:,} bytes")
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError as error:
        raise ValueError(f"not UTF-8 text (at byte {error.start}): save it as UTF-8") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def write_file(path: Path, text: str) -> None:
    """Write beside the file and rename, so that a failure leaves the old file whole."""
    if path.exists() and not path.is_file():
        path.write_text(text, "utf-8")  # A pipe or a device is written to, never replaced.
        return
    real = path.resolve()
    try:
        with tempfile.TemporaryDirectory(dir=real.parent, prefix=".") as folder:
            with (draft := Path(folder, real.name)).open("wb") as file:
                file.write(text.encode())
                file.flush()
                os.fsync(file)
            if real.exists():
                shutil.copymode(real, draft)
            draft.replace(real)
    except OSError as error:
        error.filename = str(path)
        raise
