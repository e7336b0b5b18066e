"""Stages that a user writes, and what stands for them when a stored channel is read back."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field, make_dataclass, replace
from typing import Any

import numpy as np

from channel.fingerprints import fingerprint
from channel.parameters import Uniform
from channel.pixels import Array
from channel.stage import Frame, Stage


def as_stage(function: Callable[..., Array]) -> Callable[..., Stage]:
    """A decorator that turns a function into a class of stages, whose `kind` is the function's name.

    Args:
        function: called as `function(image, rng, **parameters)`, where `image` is (height, width, 3)
            float32 from 0 to 1 and `rng` is a NumPy generator. It returns an image of the same shape.
            Its further arguments become the stage's parameters, and a `Uniform` is drawn for it.
    """
    arguments = list(inspect.signature(function).parameters.values())
    if len(arguments) < 2 or any(each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD) for each in arguments):
        raise ValueError("a stage's function takes the image, a random generator, and then named parameters")
    name = getattr(function, "__name__", "")
    kind = name if name.isidentifier() else "function"

    def act(stage: Stage, frame: Frame) -> None:
        given = stage._parameters()
        drawn = {name: frame.draw(value) for name, value in given.items() if isinstance(value, Uniform)}
        frame.values = function(frame.values, frame.rng, **given | drawn)

    members = {"kind": kind, "act": act, "__doc__": function.__doc__}
    made = make_dataclass(
        kind, map(_field_for, arguments[2:]), bases=(Stage,), namespace=members, frozen=True
    )
    made.__module__, made.__qualname__ = function.__module__, getattr(function, "__qualname__", kind)
    return made


def _field_for(argument: inspect.Parameter) -> tuple[str, object, Any]:
    is_named = argument.kind is argument.KEYWORD_ONLY
    if argument.default is argument.empty:
        return argument.name, Any, field(kw_only=is_named)
    return argument.name, Any, field(default_factory=lambda: argument.default, kw_only=is_named)


def act_checked(stage: Stage, frame: Frame) -> None:
    """The stage gets a copy that it may write into, and must leave an image that later stages can use."""
    shape, moves = frame.values.shape, len(frame.moves)
    frame.values = frame.values.copy()
    try:
        stage.act(frame)
    except Exception as error:
        raise ValueError(f"the stage {stage.kind} failed: {type(error).__name__}: {error}") from error
    values = np.asarray(frame.values)
    if values.dtype.kind not in "bf" or values.shape[2:] != (3,):
        given = f"{values.dtype} of shape {values.shape}" if values.ndim else repr(frame.values)
        raise ValueError(
            f"the stage {stage.kind} must give (height, width, 3) floats from 0 to 1, not {given}"
        )
    if not np.isfinite(values).all():
        raise ValueError(f"the stage {stage.kind} gave values that are not finite")
    if values.shape != shape and len(frame.moves) == moves:
        raise ValueError(
            f"the stage {stage.kind} changed the image's size: use Frame.move, which says where points go"
        )
    frame.values = np.ascontiguousarray(values, np.float32)


def origin_of(stage: Stage) -> str:
    """The fingerprint of all that its parameters do not say."""
    if isinstance(stage, Absent):
        return stage.origin
    # A dataclass's other state follows from its parameters, and would differ at each point of a curve.
    return fingerprint(type(stage) if stage._is_made_from_fields() else stage)


@dataclass(frozen=True)
class Absent(Stage):
    """What text says of a stage that is not ours: enough to label results, and nothing that can run."""

    name: str
    origin: str
    values: tuple[tuple[str, Any], ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "kind", self.name)

    def act(self, frame: Frame) -> None:
        raise self.refusal()

    def refusal(self) -> ValueError:
        return ValueError(
            f"{self.name}@{self.origin} is not one of the package's stages, and text holds only its name: "
            "build the channel in Python"
        )

    def _parameters(self) -> dict[str, Any]:
        return dict(self.values)

    def _with_value(self, name: str, value: object) -> Stage:
        return replace(self, values=tuple((self._parameters() | {name: value}).items()))
