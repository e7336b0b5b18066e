"""The core's search of one image, as in `stages.py`."""

import weakref
from collections import deque
from collections.abc import Sequence

import numpy as np

from cqc.arrays import Floats, Pixels
from cqc.core.bindings import Candidate, Finder, Schedule
from cqc.core.library import address, c, call, copy_of, floats
from cqc.core.stages import Image

_CANDIDATES_AT_ONCE, _MOST_FINDERS = 128, 2000
_SHORTEST_LEVEL = 8
"""Pixels along a side. No search can use a smaller level of the pyramid."""

_MOST_KEPT_BYTES = 64 << 20
"""Enough for 16 megapixels, of which a search touches about a third."""

_idle_memory: deque[Pixels] = deque(maxlen=1)


def _outlines(known: Sequence[Floats]) -> tuple[bytes, int]:
    return b"".join([floats(outline, 4, 2).tobytes() for outline in known]), len(known)


def _borrowed(size: int) -> Pixels:
    """Memory that is kept for the next search once no view of it is left: fresh pages cost a third of one."""
    try:
        block = _idle_memory.pop()
    except IndexError:
        block = None
    if block is None or len(block) < size:
        block = np.empty(size, np.uint8)
    memory = np.frombuffer(block.data, np.uint8)
    if size <= _MOST_KEPT_BYTES:
        weakref.finalize(memory, _idle_memory.append, block)
    return memory


class Search:
    """The passes over one image. Each is told of the outlines of the symbols that are known by then."""

    def __init__(self, image: Image, thorough: bool, schedule: Schedule | None = None) -> None:
        self.image = image
        self._memory = _borrowed(c.cqc_search_size(image.width, image.height))
        self._state = c.cqc_search_begin(address(self._memory), len(self._memory), image, thorough, schedule)
        self._room = (Candidate * _CANDIDATES_AT_ONCE)()

    def next_pass(self, known: Sequence[Floats]) -> list[Candidate] | None:
        """Its new candidates, or None if no pass is left."""
        count = call(c.cqc_search_next, self._state, *_outlines(known), self._room, len(self._room))
        return None if count < 0 else [copy_of(candidate) for candidate in self._room[:count]]

    def finders(self, known: Sequence[Floats]) -> list[Finder]:
        room = (Finder * _MOST_FINDERS)()
        return list(room[: c.cqc_search_finders(self._state, *_outlines(known), room, len(room))])

    def pyramid(self) -> list[Pixels]:
        """The luma at every halving. The arrays are the search's own, so change them only once it is over."""
        levels: list[Pixels] = []
        height, width = self.image.height, self.image.width
        while not levels or min(height, width) >= _SHORTEST_LEVEL:
            start = c.cqc_search_level(self._state, len(levels)) - address(self._memory)
            levels.append(self._memory[start : start + height * width].reshape(height, width))
            height, width = height // 2, width // 2
        return levels


def is_ruled_out(candidate: Candidate, known: Sequence[Floats]) -> bool:
    return bool(known and c.cqc_is_ruled_out(candidate, *_outlines(known)))
