"""Choosing a version, and dividing a payload over the three layers."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NoReturn

from cqc.qr import segments
from cqc.qr.blocks import LEVELS, VERSIONS
from cqc.qr.modes import Mode
from cqc.writing.settings import LAYER_NAMES, checked_levels, checked_version

_UNITS = {Mode.NUMERIC: "digits", Mode.ALPHANUMERIC: "alphanumeric characters", Mode.BYTE: "bytes"}


@dataclass(frozen=True)
class Content:
    data: bytes
    is_text: bool


def content_of(value: object) -> Content:
    if isinstance(value, bytes | bytearray | memoryview):
        return Content(bytes(value), is_text=False)
    if not isinstance(value, str):
        raise TypeError(f"data must be str or bytes, not {type(value).__name__}")
    try:
        return Content(value.encode(), is_text=True)
    except UnicodeEncodeError as error:
        raise ValueError(f"character {error.start} of the text is a lone surrogate; pass bytes") from None


def capacity(
    version: int, error: str | Sequence[str] = "M", mode: Literal["byte", "alphanumeric", "numeric"] = "byte"
) -> int:
    """How many bytes, alphanumeric characters or digits a colour code holds, over its three layers."""
    modes = {each.name.lower(): each for each in _UNITS}
    if mode not in modes:
        raise ValueError(f"mode must be one of {', '.join(modes)}, not {mode!r}")
    return _capacity(modes[mode], checked_version(version), checked_levels(error))


def divide(content: Content, version: int | None, levels: Sequence[str]) -> tuple[int, list[bytes]]:
    """The version, and the three parts of one payload."""

    def fits(version: int, levels: Sequence[str]) -> bool:
        return _parts(content, version, levels) is not None

    chosen = version or _smallest_version(fits, levels) or VERSIONS[-1]
    return chosen, _parts(content, chosen, levels) or _refuse("The data", content, chosen, levels, fits)


def fit_layer(content: Content, version: int | None, level: str, layer: int) -> int:
    """The version given, or the smallest that holds one whole message."""

    def fits(version: int, levels: Sequence[str]) -> bool:
        return _room(content.data, version, levels[0], content.is_text) == len(content.data)

    chosen = version or _smallest_version(fits, [level]) or VERSIONS[-1]
    if _room(content.data, chosen, level, declare_utf8=False) < len(content.data):
        _refuse(f"The {LAYER_NAMES[layer]} message", content, chosen, [level], fits)
    return chosen


def declares_utf8(part: bytes, is_text: bool, version: int, level: str) -> bool:
    """Text says that it is UTF-8, unless a fixed version leaves no room to."""
    return is_text and _room(part, version, level, declare_utf8=True) == len(part)


def _parts(content: Content, version: int, levels: Sequence[str]) -> list[bytes] | None:
    """Even shares if they fit, so that no layer is mostly padding; else each layer filled in turn."""
    shares = [segments.capacity(Mode.BYTE, version, level) for level in levels]
    for evenly in (True, False):
        rest, parts = content.data, []
        for layer, level in enumerate(levels):
            length = _room(rest, version, level, content.is_text)
            if evenly:
                length = min(length, -(-len(rest) * shares[layer] // sum(shares[layer:])))
            while content.is_text and length < len(rest) and rest[length] & 0xC0 == 0x80:
                length -= 1
            parts.append(rest[:length])
            rest = rest[length:]
        if not rest:
            return parts
    return None


def _room(data: bytes, version: int, level: str, declare_utf8: bool) -> int:
    return segments.longest_prefix(data, version, level, declare_utf8)


def _capacity(mode: Mode, version: int, levels: Sequence[str]) -> int:
    return sum(segments.capacity(mode, version, level) for level in levels)


def _smallest_version(fits: Callable[[int, Sequence[str]], bool], levels: Sequence[str]) -> int | None:
    index = bisect_left(VERSIONS, True, key=lambda version: fits(version, levels))
    return VERSIONS[index] if index < len(VERSIONS) else None


def _refuse(
    subject: str,
    content: Content,
    version: int,
    levels: Sequence[str],
    fits: Callable[[int, Sequence[str]], bool],
) -> NoReturn:
    mode, size = segments.mode_of(content.data), len(content.data)
    limit = _capacity(mode, version, levels)
    named = "/".join(levels) if len(set(levels)) > 1 else levels[0]
    message = f"{subject} is {size:,} {_UNITS[mode]}, and version {version} at level {named} holds {limit:,}"
    if size <= limit:
        message += ", less a few when text is marked as UTF-8 and cut between characters"
    weaker = [[level] * len(levels) for level in LEVELS[: max(map(LEVELS.index, levels))][::-1]]
    for other in (list(levels), *weaker):
        if smallest := _smallest_version(fits, other):
            level = "" if other == list(levels) else f" at level {other[0]}"
            raise ValueError(f"{message}. Version {smallest}{level} would fit it.")
    most = _capacity(mode, VERSIONS[-1], ["L"] * len(levels))
    raise ValueError(f"{message}. The most that fits is {most:,}, in version 40 at level L.")
