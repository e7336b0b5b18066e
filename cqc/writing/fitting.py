"""Choosing a version, and dividing a payload over the layers."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NoReturn

from cqc.qr import segments
from cqc.qr.blocks import LEVELS, VERSIONS
from cqc.qr.content import Content, binary_content, text_content
from cqc.qr.modes import Mode
from cqc.qr.segments import SEAL_BYTES
from cqc.writing.settings import checked_levels, checked_version

SEND_ADVICE = "`cqc send` and `cqc.encode_stream` carry more, as a stream of codes."
_UNITS = {Mode.NUMERIC: "digits", Mode.ALPHANUMERIC: "alphanumeric characters", Mode.BYTE: "bytes"}


def content_of(value: object, encoding: str) -> Content:
    if isinstance(value, str):
        return text_content(value, encoding)
    if not isinstance(value, bytes | bytearray | memoryview):
        raise TypeError(f"data must be str or bytes, not {type(value).__name__}")
    if encoding != "utf-8":
        text_content("", encoding)  # Bytes are stored as they are, but a bad setting is still an error.
    return binary_content(bytes(value))


def capacity(
    version: int, error: str | Sequence[str] = "M", mode: Literal["byte", "alphanumeric", "numeric"] = "byte"
) -> int:
    """How much a colour code holds, over its three layers.

    Args:
        version: 1 to 40.
        error: the correction level, as in `encode`.
        mode: what to count: bytes, characters of the QR alphanumeric set, or digits.
    """
    modes = {each.name.lower(): each for each in _UNITS}
    if mode not in modes:
        raise ValueError(f"mode must be one of {', '.join(modes)}, not {mode!r}")
    return _capacity(modes[mode], checked_version(version), checked_levels(error))


@dataclass(frozen=True)
class Load:
    """A payload or a message, and the layers that are to hold it."""

    name: str
    """As the subject of an error message."""
    content: Content
    levels: Sequence[str]
    """One for each of its layers."""

    def sealed(self, is_sealed: bool = True) -> "Load":
        return replace(self, content=replace(self.content, sealed=is_sealed))

    def fits(self, version: int) -> bool:
        return _spans(self.content.shortest(), version, self.levels, evenly=False) is not None

    def _first_fit(self) -> int | None:
        index = bisect_left(VERSIONS, True, key=self.fits)
        return VERSIONS[index] if index < len(VERSIONS) else None

    def smallest_version(self, most: int = VERSIONS[-1]) -> int:
        smallest = self._first_fit()
        return smallest if smallest and smallest <= most else self._refuse(most)

    def parts(self, version: int) -> list[Content]:
        """Even shares if they fit, so that no layer is mostly padding; else each layer filled in turn."""
        if len(self.levels) == 1 and segments.fits_as_bytes(self.content, version, self.levels[0]):
            return [self.content]
        for content in (self.content, self.content.shortest()):
            for evenly in (True, False):
                if spans := _spans(content, version, self.levels, evenly):
                    return [self.content[span] for span in spans]
        self._refuse(version)

    def _refuse(self, version: int) -> NoReturn:
        mode, size, levels = segments.mode_of(self.content.data), len(self.content.data), self.levels
        limit = _capacity(mode, version, levels)
        named = "/".join(levels) if len(set(levels)) > 1 else levels[0]
        message = (
            f"{self.name} is {size:,} {_UNITS[mode]}, and version {version} at level {named} holds {limit:,}"
        )
        if size <= limit and self.content.sealed:
            message += f", less {SEAL_BYTES} bytes in each layer for the seal and a few for headers"
        elif size <= limit:
            message += ", less a few for headers and for cuts between characters"
        weaker = [[level] * len(levels) for level in LEVELS[: max(map(LEVELS.index, levels))][::-1]]
        for other in (list(levels), *weaker):
            if smallest := replace(self, levels=other)._first_fit():
                level = "" if other == list(levels) else f" at level {other[0]}"
                raise ValueError(f"{message}. Version {smallest}{level} would fit it.")
        if self.content.sealed and self.sealed(False).fits(version):
            raise ValueError(f"{message}. It would fit without a seal.")
        most = _capacity(mode, VERSIONS[-1], ["L"] * len(levels))
        raise ValueError(
            f"{message}. The most that fits is {most:,}, in version 40 at level L. {SEND_ADVICE}"
        )


def _spans(content: Content, version: int, levels: Sequence[str], evenly: bool) -> list[slice] | None:
    """Where each layer's part lies. If filling each layer in turn fails, no division fits."""
    shares = [segments.capacity(Mode.BYTE, version, level) for level in levels]
    start, spans = 0, []
    for layer, level in enumerate(levels):
        if not segments.fits_as_bytes(content[:0], version, level):
            return None  # The headers and a seal can be too much for version 1.
        left = len(content.data) - start
        wanted = -(-left * shares[layer] // sum(shares[layer:])) if evenly else left
        offered = content[start : content.character_start(start + wanted)]
        spans.append(slice(start, start + segments.longest_prefix(offered, version, level)))
        start = spans[-1].stop
    return spans if start == len(content.data) else None


def _capacity(mode: Mode, version: int, levels: Sequence[str]) -> int:
    return sum(segments.capacity(mode, version, level) for level in levels)
