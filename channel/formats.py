"""Stages as text: a TOML file, and one canonical line."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields
from typing import Any

from channel.blur import Defocus, GaussianBlur, MotionBlur, NeighbourLeak
from channel.camera import Jpeg, Margin, RadialDistortion, Resample
from channel.colour import ColourCast, Contrast, Crosstalk, Ink, ToLinear, ToSrgb
from channel.light import Shading, UnevenLight
from channel.noise import ColourNoise, SaltAndPepper
from channel.parameters import Uniform
from channel.projective import Affine, Perspective, Rotation
from channel.stage import Stage

FORMAT = 1
EMPTY_LINE = "clean"

_STAGES: tuple[type[Stage], ...] = (
    *(ColourNoise, SaltAndPepper),
    *(Defocus, MotionBlur, GaussianBlur, NeighbourLeak),
    *(Rotation, Affine, Perspective, RadialDistortion, Margin, Resample, Jpeg),
    *(Ink, Crosstalk, ColourCast, Contrast, ToLinear, ToSrgb, UnevenLight, Shading),
)
KINDS = {stage.kind: stage for stage in _STAGES}


def parameters_of(stage: Stage) -> dict[str, Any]:
    return {field.name: getattr(stage, field.name) for field in fields(stage)}


def write_toml(stages: Iterable[Stage]) -> str:
    lines = [f"format = {FORMAT}"]
    for stage in stages:
        lines += ["", "[[stage]]", f'kind = "{stage.kind}"']
        lines += [f"{name} = {_spacious(value)}" for name, value in _given(stage)]
    return "\n".join(lines) + "\n"


def write_line(stages: Iterable[Stage]) -> str:
    calls = (
        f"{stage.kind}({','.join(f'{name}={_literal(value)}' for name, value in _given(stage))})"
        for stage in stages
    )
    return "|".join(calls).replace(" ", "") or EMPTY_LINE


def _given(stage: Stage) -> list[tuple[str, Any]]:
    return [(name, value) for name, value in parameters_of(stage).items() if value is not None]


def _literal(value: object) -> str:
    if isinstance(value, Uniform):
        return f"{{ uniform = {_literal((value.low, value.high))} }}"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_literal, value))}]"
    return repr(value)


def _spacious(value: object) -> str:
    if isinstance(value, tuple) and isinstance(value[0], tuple):
        return "[\n" + "".join(f"    {_literal(row)},\n" for row in value) + "]"
    return _literal(value)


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
    if not isinstance(tables, list) or not all(
        isinstance(table, dict) and "kind" in table for table in tables
    ):
        raise ValueError('each stage must start with [[stage]] and have a kind, such as kind = "jpeg"')
    return [_build(table.pop("kind"), table) for table in tables]


def read_line(line: str) -> list[Stage]:
    return [] if line.strip() == EMPTY_LINE else [_read_call(call.strip()) for call in line.split("|")]


def _read_call(call: str) -> Stage:
    match = re.fullmatch(r"(\w+)\s*\((.*)\)", call)
    complaint = (
        f"{call!r} is not a stage written like jpeg(quality=80) "
        "or, with a range, jpeg(quality={uniform=[60, 90]})"
    )
    if match is None:
        raise ValueError(complaint)
    return _build(match[1], _parse(f"arguments = {{{match[2]}}}", complaint)["arguments"])


def read_value(text: str) -> object:
    """A TOML value; anything else, such as 4:4:4, is the text itself."""
    try:
        return _decoded(_parse(f"value = {text}", "not a value")["value"])
    except ValueError:
        return text.strip()


def _parse(text: str, complaint: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(f"{complaint}: {error}") from None


def _decoded(value: object) -> object:
    match value:
        case {"uniform": [low, high], **others} if not others:
            return Uniform(low, high)
    return value


def _build(kind: object, arguments: Mapping[str, object]) -> Stage:
    if not isinstance(kind, str) or kind not in KINDS:
        raise ValueError(f"unknown kind of stage {kind!r}: the kinds are {', '.join(sorted(KINDS))}")
    defaults = {field.name: field.default for field in fields(KINDS[kind])}
    for name in arguments:
        if name not in defaults:
            raise ValueError(f"{kind} has no parameter {name!r}: it has {', '.join(defaults) or 'none'}")
    for name, default in defaults.items():
        if default is MISSING and name not in arguments:
            raise ValueError(f"{kind}.{name} is missing")
    return KINDS[kind](**{name: _decoded(value) for name, value in arguments.items()})
