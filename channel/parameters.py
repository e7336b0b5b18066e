"""The values that stages take, and the checks on them."""

import math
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


def checked_each(name: str, value: object, check: Check) -> object:
    if not isinstance(value, OneOf):
        return check(name, value)
    if not isinstance(value.values, list | tuple | np.ndarray) or not len(value.values):
        raise ValueError(f"{name}: one_of must be a list of values, not {value.values!r}")
    return OneOf(tuple(check(name, each) for each in value.values))


def between(low: float, high: float) -> Check:
    return lambda name, value: _checked_number(name, value, low, high)


def shaped(*shapes: tuple[int | None, ...]) -> Check:
    return lambda name, value: _checked_table(name, value, shapes)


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


def _checked_number(name: str, value: object, low: float, high: float) -> Number:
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


def checked_float(name: str, value: object, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError(f"{name} must be a number, not {value!r}")
    if value < low or not value <= high:
        raise ValueError(f"{name} must be from {low:g} to {high:g}, not {value}")
    return float(value) + 0.0  # Adding zero turns -0.0 into 0.0: equal channels have equal text.


def _checked_table(name: str, value: object, shapes: tuple[tuple[int | None, ...], ...]) -> Table:
    """`value` as nested tuples, if it has one of the `shapes`, in which None is any length."""
    wanted = " or ".join(" x ".join(str(length or "n") for length in shape) for shape in shapes)
    try:
        table = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must be {wanted} numbers, but its rows differ in length") from None
    if table.dtype.kind not in "iuf" or not all(map(math.isfinite, table.flat)):
        raise ValueError(f"{name} must hold only finite numbers")
    if table.size == 0 or not any(_fits(table.shape, shape) for shape in shapes):
        raise ValueError(f"{name} must be {wanted} numbers, not of shape {table.shape}")
    return _nested_tuples(table + 0.0)


def _fits(shape: tuple[int, ...], wanted: tuple[int | None, ...]) -> bool:
    return len(shape) == len(wanted) and all(
        want in (None, got) for got, want in zip(shape, wanted, strict=True)
    )


def _nested_tuples(table: Array) -> Table:
    return tuple(table.tolist()) if table.ndim == 1 else tuple(map(_nested_tuples, table))
