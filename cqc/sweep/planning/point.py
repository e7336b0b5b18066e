"""Everything that decides one row's counts. Its colours are text: a name, or eight in hexadecimal."""

import re
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any, TypeVar

from channel import Channel
from cqc.colour.classifiers import CLASSIFIER_NAMES
from cqc.palette import PALETTE_REACH
from cqc.qr.blocks import Blocks, blocks_of
from cqc.reading.options import READERS, check_choice
from cqc.writing.colour_sets import COLOUR_SETS, Colours, colour_table
from cqc.writing.settings import checked_levels, checked_version, levels_text, whole_number

PLAIN = "black-and-white"
_NAMES = (*COLOUR_SETS, PLAIN)
_HEX = r"#?[0-9a-fA-F]{6}"
_EIGHT_OR_A_WORD = re.compile(rf"{_HEX}(?:[,\s]+{_HEX}){{7}}\b|[^,\s]+")
Item = TypeVar("Item")

PSNR = "colour_noise.psnr_db"
TRUE_MAHALANOBIS = "mahalanobis-true"
OWN = "own:"
"""Starts what a point calls a user's classifier. Its fingerprint follows."""
PHOTOS = "photos"
"""The one stage of a measured point's channel, which stands for the real printer and camera."""
SWEEP_CLASSIFIERS = (*CLASSIFIER_NAMES, TRUE_MAHALANOBIS)
SWEEP_READERS = ("errors-only", *READERS, "none")
MOST_SCALE = 40
READER_REVISION = 3
"""Goes up whenever the detector, the adaptive classifier or soft decoding changes what a sweep counts."""
_CHOICES = {
    "reader": SWEEP_READERS,
    "mask": ("best", "shared", "random"),
    "grid": ("known", "detected"),
    "sampling": ("mean", "centre", "palette-mean"),
}
# A spreadsheet would round a longer seed.
_RANGES = {"scale": (1, MOST_SCALE), "border": (PALETTE_REACH, 100), "seed": (0, 2**32 - 1)}


def colour_choices(given: Any) -> list[str]:
    """From one set or several, each a name, eight RGB triples, or eight colours in hexadecimal."""
    if isinstance(given, str):
        choices = [_from_text(text) for text in _EIGHT_OR_A_WORD.findall(given)]
    elif not isinstance(given, Iterable) or _is_one_table(items := list(given)):
        choices = [text_of(items if isinstance(given, Iterable) else given)]
    elif all(isinstance(item, str) for item in items):
        choices = colour_choices(",".join(items))
    else:
        choices = [choice for item in items for choice in colour_choices(item)]
    if not choices:
        raise ValueError("colours was given no values")
    return choices


def text_of(triples: object) -> str:
    table = colour_table(triples)
    names = (name for name, known in COLOUR_SETS.items() if (known == table).all())
    return next(names, " ".join(f"#{colour.tobytes().hex()}" for colour in table))


@lru_cache(maxsize=256)
def colours_of(text: str) -> Colours:
    """As `encode` takes them."""
    codes = re.findall(_HEX, text)
    colours: Any = [bytes.fromhex(code.removeprefix("#")) for code in codes] or text
    return "pure" if text == PLAIN else colours


def _from_text(text: str) -> str:
    if text in _NAMES:
        return text
    if len(re.findall(_HEX, text)) != 8:
        raise ValueError(
            f"colours must be one of {', '.join(_NAMES)}, or eight such as 000000,0000ff,..., not {text!r}"
        )
    return text_of(colours_of(text))


def _is_one_table(items: list[Any]) -> bool:
    """A table's items hold numbers, where several sets hold letters or triples."""
    first = items[0] if items else ""
    if isinstance(first, str):
        return False
    return not isinstance(first, Iterable) or not any(isinstance(each, Iterable) for each in first)


@dataclass(frozen=True)
class Point:
    classifier: str
    """One of our names, or `OWN` and a fingerprint."""
    reader: str
    version: int
    error: str
    """One level for all layers, or three that differ."""
    scale: int
    border: int
    colours: str
    pilots: bool
    mask: str
    grid: str
    sampling: str
    clip: bool
    seed: int
    channel: str
    """In its one-line form, with the swept values in place."""
    reader_revision: int | None = READER_REVISION
    """None where only textbook methods run, which every release counts alike."""

    def __post_init__(self) -> None:
        if not self.classifier.startswith(OWN):
            check_choice("classifier", self.classifier, SWEEP_CLASSIFIERS)
        for name, choices in _CHOICES.items():
            check_choice(name, getattr(self, name), choices)
        for name, (least, most) in _RANGES.items():
            object.__setattr__(self, name, whole_number(getattr(self, name), name, least, most))
        object.__setattr__(self, "version", checked_version(self.version))
        object.__setattr__(self, "colours", _one_colour_set(self.colours))
        object.__setattr__(self, "error", levels_text(checked_levels(self.error)[: self.layers]))
        for name in ("pilots", "clip"):
            if not isinstance(getattr(self, name), bool):
                raise ValueError(f"{name} must be True or False, not {getattr(self, name)!r}")
        if self.grid == "detected" and (self.sampling != "mean" or not self.clip):
            raise ValueError("sampling and clip need the known grid: the detector samples the 8-bit image")
        if self.grid == "known" and self.classifier != "adaptive" and self.reader != "native":
            object.__setattr__(self, "reader_revision", None)

    @property
    def layers(self) -> int:
        return 1 if self.colours == PLAIN else 3

    @property
    def blocks(self) -> list[Blocks]:
        """Of red, green and blue."""
        return [blocks_of(self.version, level) for level in checked_levels(self.error)]

    @property
    def design(self) -> Hashable:
        """Equal for points that send the same symbols."""
        return self.seed, self.version, self.error, self.colours, self.pilots, self.mask

    @property
    def scene(self) -> Hashable:
        """Equal for points that receive the same images."""
        return self.design, self.scale, self.border, self.channel

    @property
    def view(self) -> Hashable:
        """Equal for points that take the same samples from an image."""
        return self.grid, self.sampling, self.clip


SETTINGS = tuple(field.name for field in fields(Point))


@lru_cache(maxsize=256)
def _one_colour_set(text: str) -> str:
    first, *others = colour_choices(text)
    if others:
        raise ValueError(f"a row has one set of colours, not {text!r}")
    return first


@lru_cache(maxsize=1024)
def channel_of(line: str) -> Channel:
    return Channel.from_line(line)


def channel_but(line: str, varied: str | None) -> Hashable:
    """Equal for channels that differ only in this parameter, or with None, only in their parameters."""
    link = channel_of(line)
    stages = tuple((stage.kind, getattr(stage, "origin", None)) for stage in link.stages)
    return stages, varied and tuple(item for item in link.parameters().items() if item[0] != varied)


def grouped(items: Iterable[Item], key: Callable[[Item], Hashable]) -> list[list[Item]]:
    groups: dict[Hashable, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())
