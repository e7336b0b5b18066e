"""Cutting content into the segments that take the fewest bits.

This is a shortest path whose state is the mode of the open segment. A character is always cheaper in
a denser mode, so a best path changes mode only where the kind of character changes, and the search
takes one step for each run of a kind.
"""

import re
from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

from cqc.qr.content import ALPHANUMERIC, DIGIT, KANJI, Content
from cqc.qr.modes import Mode, header_bits

# Costs are in sixths of a bit, which makes them whole for every byte. A segment is rounded up as it ends.
_SIXTHS = 6
_COST_A_BYTE = {Mode.NUMERIC: 20, Mode.ALPHANUMERIC: 33, Mode.KANJI: 39, Mode.BYTE: 48}
_MODES_OF_KIND = {
    DIGIT[0]: (Mode.NUMERIC, Mode.ALPHANUMERIC, Mode.BYTE),
    ALPHANUMERIC[0]: (Mode.ALPHANUMERIC, Mode.BYTE),
    KANJI[0]: (Mode.KANJI, Mode.BYTE),
}
# Between bytes, five digits or capitals save less than the two headers cost. Taking them into the
# run of bytes makes binary data and prose a single step.
_RUN = re.compile(rb"9+|A+|(?:k-)+|[bf][bf-]*(?:[9A]{1,5}[bf][bf-]*)*")


class Segment(NamedTuple):
    mode: Mode
    data: bytes


class _Path(NamedTuple):
    cost: int
    mode: Mode | None
    start: int
    """Of the open segment."""
    before: "_Path | None"

    @property
    def bits(self) -> int:
        return -(-self.cost // _SIXTHS)


_START = [_Path(0, None, 0, None)]


def best_segments(content: Content, version: int) -> list[Segment]:
    if not content.data:
        return [Segment(Mode.BYTE, b"")]
    end, segments = len(content.data), []
    path: _Path | None = _cheapest(_paths_to(end, content, version, _START, 0))
    while path and path.mode:
        segments.append(Segment(path.mode, content.data[path.start : end]))
        end, path = path.start, path.before
    return segments[::-1]


def longest_within(content: Content, version: int, bits: int) -> int:
    """How many leading bytes, in whole characters, have segments of at most `bits`."""
    most = min(len(content.data), content.character_start(bits * _SIXTHS // _COST_A_BYTE[Mode.NUMERIC]))
    paths, start = _START, 0
    for end, longer in _steps(content, version, _START, 0, most):
        if _cheapest(longer).bits > bits:
            break
        paths, start = longer, end
    else:
        return most

    def overflows(position: int) -> bool:
        cut = content.character_start(position)
        return _cheapest(_paths_to(cut, content, version, paths, start)).bits > bits

    return content.character_start(start + bisect_left(range(start, end), True, key=overflows) - 1)


def _paths_to(end: int, content: Content, version: int, paths: list[_Path], start: int) -> list[_Path]:
    for _, longer in _steps(content, version, paths, start, end):
        paths = longer
    return paths


def _steps(
    content: Content, version: int, paths: list[_Path], start: int, end: int
) -> Iterator[tuple[int, list[_Path]]]:
    """The end of each run, and the best path to there in each mode that can hold the run."""
    headers = {mode: _SIXTHS * header_bits(mode, version) for mode in _COST_A_BYTE}
    for run in _RUN.finditer(content.kinds, start, end):
        first, last = run.span()
        closed, longer = _cheapest(paths), []
        for mode in _MODES_OF_KIND.get(content.kinds[first], (Mode.BYTE,)):
            best = _Path(_SIXTHS * closed.bits + headers[mode], mode, first, closed)
            for path in paths:
                if path.mode is mode and path.cost <= best.cost:
                    best = path
            longer.append(_Path(best.cost + _COST_A_BYTE[mode] * (last - first), *best[1:]))
        paths = longer
        yield last, paths


def _cheapest(paths: list[_Path]) -> _Path:
    return min(paths, key=lambda path: path.cost)
