"""Checking the arguments of `encode` and `encode_layers`."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np

from cqc.qr.blocks import LEVELS, VERSIONS
from cqc.qr.layout import MASK_COUNT
from cqc.writing.colour_sets import COLOUR_SETS


def per_layer(value: Any, name: str) -> tuple[Any, ...]:
    """One value for every layer, or three."""
    if isinstance(value, str) or not isinstance(value, Sequence):
        return (value,) * 3
    if len(value) != 3:
        raise ValueError(f"{name} takes one value, or three for red, green and blue; got {len(value)}")
    return tuple(value)


def whole_number(value: Any, name: str, least: int, most: int | None = None) -> int:
    is_whole = type(value) is int or (isinstance(value, Integral) and not isinstance(value, bool))
    if not is_whole or value < least or (most is not None and value > most):
        span = f"of at least {least}" if most is None else f"from {least} to {most}"
        raise ValueError(f"{name} must be a whole number {span}, not {value!r}")
    return int(value)


def checked_switch(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        hint = (
            "; colours= chooses the set of colours" if isinstance(value, str) and value in COLOUR_SETS else ""
        )
        raise ValueError(f"{name} must be True or False, not {value!r}{hint}")
    return bool(value)


def checked_version(version: object) -> int:
    return whole_number(version, "version", VERSIONS[0], VERSIONS[-1])


def checked_levels(error: str | Sequence[str]) -> tuple[str, ...]:
    levels = per_layer(list(error) if isinstance(error, str) and len(error) == 3 else error, "error")
    if not all(isinstance(level, str) and level.upper() in LEVELS for level in levels):
        raise ValueError(f"error must be L, M, Q or H, or three of them such as 'LHL', not {error!r}")
    return tuple(level.upper() for level in levels)


def levels_text(levels: Sequence[str]) -> str:
    """As `error` takes them: "M" if all are the same, or else such as "LHL"."""
    return "".join(levels) if len(set(levels)) > 1 else levels[0]


def checked_masks(mask: object) -> tuple[int, ...]:
    if isinstance(mask, str):
        raise ValueError(f"mask must be 0 to {MASK_COUNT - 1}, three of them, or 'shared', not {mask!r}")
    return tuple(whole_number(each, "mask", 0, MASK_COUNT - 1) for each in per_layer(mask, "mask"))
