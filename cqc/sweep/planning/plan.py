"""Every combination of the settings that were asked for."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal, InvalidOperation
from functools import reduce
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import channel
from channel.stage import KINDS
from cqc.reading.options import check_choice
from cqc.sweep.planning.own_code import Classifiers, OwnCode
from cqc.sweep.planning.point import PLAIN, SWEEP_CLASSIFIERS, Point, colour_choices

Source = str | os.PathLike[str] | channel.Channel
Sources = Source | Iterable[Source] | Mapping[str, Source]

MOST_POINTS = 10_000
_CAMERA_SCALE = 6
_ACT_ON_MODULES = {
    *("colour_noise", "salt_and_pepper", "neighbour_leak", "uneven_light", "shading", "contrast"),
    *("colour_cast", "ink", "crosstalk", "to_linear", "to_srgb", "fading", "glare"),
}
"""Stages that mean what they should at one pixel a module."""
_FOR_TWO_COLOURS = ("adaptive", "none", "threshold")
SWITCHES = {"yes": True, "true": True, "no": False, "false": False}


class Plan(NamedTuple):
    points: dict[Point, str]
    """With the name of each one's channel."""
    labels: dict[str, str]
    """By `Point.classifier`."""
    own: OwnCode


def plan_of(
    sources: Sources,
    parameters: Mapping[str, object],
    classifiers: Classifiers,
    settings: Mapping[str, object],
) -> Plan:
    """Every combination, with the channel's values varying fastest, then the reader, then the classifier."""
    named, own = _named(sources), OwnCode()
    labels = own.add_classifiers(classifiers)
    axes = {name: values_of(name, given) for name, given in parameters.items()}
    choices = {
        name: colour_choices(given) if name == "colours" else values_of(name, given)
        for name, given in settings.items()
    }
    choices |= {"classifier": list(labels), "reader": choices.pop("reader")}
    count = len(named) * math.prod(map(len, [*axes.values(), *choices.values()]))
    if not 0 < count <= MOST_POINTS:
        raise ValueError(f"a sweep has from 1 to {MOST_POINTS:,} points, and this one has {count:,}")
    # A mistyped name must not pass for want of a colour code to try it on.
    for name in labels.keys() - own.classifiers.keys():
        check_choice("classifier", name, SWEEP_CLASSIFIERS)
    if "pilots" in choices["classifier"] and False in choices["pilots"]:
        raise ValueError("the pilots classifier needs symbols drawn with pilots: turn pilots on")
    points: dict[Point, str] = {}
    for name, link in named:
        lines = [own.add_channel(reduce(_with_value, values.items(), link)) for values in _combinations(axes)]
        for chosen, line in product(_combinations(choices), lines):
            scale = _usual_scale(link, chosen["grid"]) if chosen["scale"] is None else chosen["scale"]
            points.setdefault(Point(**_suited(chosen | {"scale": scale}), channel=line), name)
    used = {point.classifier: labels.get(point.classifier, point.classifier) for point in points}
    return Plan(points, used, own)


def _suited(settings: dict[str, Any]) -> dict[str, Any]:
    """A classifier of eight colours has nothing to say of two, so the default one takes its place."""
    if settings["colours"] != PLAIN:
        return settings
    classifier = settings["classifier"] if settings["classifier"] in _FOR_TWO_COLOURS else "adaptive"
    return settings | {"classifier": classifier, "pilots": False}


def values_of(name: str, given: object) -> list[Any]:
    """One value, several, or text such as "10:14:2,20"."""
    if isinstance(given, str):
        return [value for part in given.split(",") for value in _read(name, part.strip())]
    if not isinstance(given, Iterable):
        return [given.item() if isinstance(given, np.generic) else given]
    values = [value for each in given for value in values_of(name, each)]
    if not values:
        raise ValueError(f"{name} was given no values")
    return values


def _read(name: str, text: str) -> list[Any]:
    # JPEG's subsampling is the one word that looks like a range.
    if name.endswith(".subsampling"):
        return [text]
    try:
        numbers = [Decimal(part) for part in text.split(":")]
    except InvalidOperation:
        if ":" not in text:
            return [text.upper() if name == "error" else SWITCHES.get(text.lower(), text)]
        numbers = []
    if not 0 < len(numbers) <= 3 or not all(each.is_finite() and math.isfinite(each) for each in numbers):
        raise ValueError(f"{name} takes numbers, or a range as START:END:STEP, not {text!r}")
    exact = numbers if len(numbers) == 1 else _steps(name, text, *numbers)
    return [int(value) if value == int(value) else float(value) for value in exact]


def _steps(name: str, text: str, start: Decimal, end: Decimal, step: Decimal = Decimal(1)) -> list[Decimal]:
    """In decimal arithmetic, so that 0:0.3:0.1 reaches 0.3."""
    if not float(step) or (end - start) / step < 0:
        raise ValueError(f"{name}: the step of {text!r} does not lead from its start to its end")
    if (end - start) / step >= MOST_POINTS:
        raise ValueError(f"{name}: {text!r} has more than {MOST_POINTS:,} values")
    return [start + index * step for index in range(int((end - start) / step) + 1)]


def _combinations(axes: Mapping[str, list[Any]]) -> Iterator[dict[str, Any]]:
    return (dict(zip(axes, values, strict=True)) for values in product(*axes.values()))


def _with_value(link: channel.Channel, setting: tuple[str, Any]) -> channel.Channel:
    return link.with_value(*setting)


def _usual_scale(link: channel.Channel, grid: str) -> int:
    """Nothing is known of what a user's own stage does, so it leaves the scale as it would be without."""
    kinds = {stage.kind for stage in link.stages} & KINDS.keys()
    is_modular = grid == "known" and kinds <= _ACT_ON_MODULES
    return 1 if is_modular else _CAMERA_SCALE


def _named(sources: Sources) -> list[tuple[str, channel.Channel]]:
    if isinstance(sources, Mapping):
        return [(str(name), _loaded(source)) for name, source in sources.items()]
    several = sources if isinstance(sources, Iterable) and not isinstance(sources, str) else [sources]
    links = [(source, _loaded(source)) for source in several]
    return [(_name_of(source, link), link) for source, link in links]


def _loaded(source: Source) -> channel.Channel:
    if isinstance(source, str | os.PathLike):
        return channel.load(source)
    # A sweep knows a channel by its stages, and would lose whatever else a subclass does.
    if type(source) is not channel.Channel:
        raise ValueError(
            f"a sweep runs a channel.Channel itself, not a {type(source).__name__}: "
            "put your own code in a stage, and the stage in a Channel"
        )
    return source


def _name_of(source: Source, link: channel.Channel) -> str:
    # Unlike Path.exists, this does not fail on a line that is too long to be a file's name.
    if not isinstance(source, channel.Channel) and (source in channel.PRESETS or os.path.exists(source)):  # noqa: PTH110
        return Path(source).stem
    parts = [part.partition("(")[0].strip() for part in source.split("|")] if isinstance(source, str) else []
    has_preset = any(part in channel.PRESETS for part in parts)
    return " + ".join(parts if has_preset else [stage.kind for stage in link.stages]) or "clean"
