"""The values that stages take, and the checks on them."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Annotated, Any

import numpy as np

from channel.pixels import MAX_SIDE, Array


@dataclass(frozen=True)
class Uniform:
    """In place of a number: a value drawn afresh for each frame, evenly from `low` to `high`."""

    low: float
    high: float


@dataclass(frozen=True)
class OneOf:
    """In place of a number or a table: several `values`, of which each frame takes one at random.

    A frame takes the same place in every `OneOf` of its channel, so values that belong together stay so.
    """

    values: Sequence[Any]


Number = float | Uniform

Table = Any
"""Given as an array or nested sequences; kept as nested tuples, so that a stage can be hashed."""


Check = Callable[[str, Any], object]
"""From a parameter's name and value to the value to keep. It raises ValueError if that is wrong."""


def checked_float(name: str, value: object, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError(f"{name} must be a number, not {value!r}")
    if value < low or not value <= high:
        raise ValueError(f"{name} must be from {low:g} to {high:g}, not {value}")
    return float(value) + 0.0  # Adding zero turns -0.0 into 0.0: equal channels have equal text.


def between(low: float, high: float) -> Check:
    def checked(name: str, value: object) -> Number:
        if isinstance(value, Uniform):
            start, end = (checked_float(name, end, low, high) for end in (value.low, value.high))
            if start > end:
                raise ValueError(f"{name} has a range that runs backwards, from {start:g} to {end:g}")
            return Uniform(start, end)
        if isinstance(value, list | tuple | dict):
            raise ValueError(
                f"{name} must be a number or a range, not {value!r}: a range is written "
                "{ uniform = [low, high] }, or in Python channel.Uniform(low, high)"
            )
        return checked_float(name, value, low, high)

    return checked


def shaped(*shapes: str) -> Check:
    """For a table of one of these shapes, such as "8 x 3". An n is any length."""
    pattern, wanted = "|".join(shapes).replace("n", r"[1-9]\d*"), " or ".join(shapes)

    def checked(name: str, value: object) -> Table:
        try:
            table = np.asarray(value)
        except ValueError:
            raise ValueError(f"{name} must be {wanted} numbers, but its rows differ in length") from None
        if table.dtype.kind not in "iuf" or not np.isfinite(table).all():
            raise ValueError(f"{name} must hold only finite numbers")
        if not re.fullmatch(pattern, " x ".join(map(str, table.shape))):
            raise ValueError(f"{name} must be {wanted} numbers, not of shape {table.shape}")
        return _nested_tuples(table + 0.0)

    return checked


def _nested_tuples(table: Array) -> Table:
    return tuple(table.tolist()) if table.ndim == 1 else tuple(map(_nested_tuples, table))


def among(choices: Collection[str]) -> Check:
    def checked(name: str, value: object) -> str:
        if not isinstance(value, str) or value not in choices:
            raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
        return value

    return checked


Share = Annotated[Number, between(0, 1)]
Angle = Annotated[Number, between(-360, 360)]
Radius = Annotated[Number, between(0, 200)]
Length = Annotated[Number, between(0, MAX_SIDE)]
