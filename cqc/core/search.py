"""The core's search of one image, as in `stages.py`."""

import weakref
from collections import deque
from collections.abc import Iterator
from typing import Generic, TypeVar

import numpy as np

from cqc.arrays import Floats, Pixels
from cqc.core.bindings import MAX_SYMBOLS, Batch, Candidate, Clarity, Finder, Schedule
from cqc.core.library import address, c, call, copy_of, floats
from cqc.core.stages import Image

_Miss = TypeVar("_Miss")

_SHORTEST_LEVEL = 8
"""Pixels along a side. No search can use a smaller level of the pyramid."""

_MOST_KEPT_BYTES = 64 << 20
"""Enough for 16 megapixels, of which a search touches about a third."""

_idle_memory: deque[Pixels] = deque(maxlen=1)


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


class Search(Generic[_Miss]):
    """The passes over one image. Take its `batches`, read each candidate, and `note` what came of it."""

    def __init__(self, image: Image, thorough: bool, schedule: Schedule | None = None) -> None:
        self.image, self._schedule = image, schedule  # The core keeps their addresses.
        self._memory = _borrowed(c.cqc_search_size(image.width, image.height))
        self._state = c.cqc_search_begin(address(self._memory), len(self._memory), image, thorough, schedule)
        self._misses: dict[int, _Miss] = {}

    def batches(self, most: int = 1) -> Iterator[tuple[list[Candidate], bool]]:
        """Candidates that may be read at once, and whether thoroughly. A fruitless pass gives none."""
        batch = Batch()
        while (count := call(c.cqc_search_next, self._state, most, batch)) >= 0:
            yield [copy_of(candidate) for candidate in batch.candidates[:count]], bool(batch.effort)

    def candidates(self) -> Iterator[Candidate]:
        return (candidate for batch, _ in self.batches() for candidate in batch)

    def note(
        self, candidate: Candidate | None, outline: Floats, blocks: int = 0, miss: _Miss | None = None
    ) -> None:
        """That a code lies there. It was read whole, unless there is a `miss` for `misses` to give back."""
        index = c.cqc_search_note(
            self._state, candidate, floats(outline, 4, 2).tobytes(), blocks, miss is None
        )
        if index >= 0 and miss is not None:
            self._misses[index] = miss

    def misses(self) -> list[_Miss]:
        """The best one at each place where nothing was read."""
        if not self._misses:
            return []
        stands = np.empty(MAX_SYMBOLS, bool)
        call(c.cqc_search_standing, self._state, address(stands))
        return [miss for index, miss in self._misses.items() if stands[index]]

    @property
    def is_full(self) -> bool:
        """Whether it has stopped at MAX_SYMBOLS."""
        return bool(c.cqc_search_is_full(self._state))

    def finders(self, clarity: Clarity = Clarity.FAINT) -> list[Finder]:
        """Those that belong to no known symbol."""
        room = (Finder * c.cqc_search_finders(self._state, clarity, None, 0))()
        c.cqc_search_finders(self._state, clarity, room, len(room))
        return list(room)

    def pyramid(self) -> list[Pixels]:
        """The luma at every halving. The arrays are the search's own, so change them only once it is over."""
        levels: list[Pixels] = []
        height, width = self.image.height, self.image.width
        while not levels or min(height, width) >= _SHORTEST_LEVEL:
            start = c.cqc_search_level(self._state, len(levels)) - address(self._memory)
            levels.append(self._memory[start : start + height * width].reshape(height, width))
            height, width = height // 2, width // 2
        return levels


def build_pyramid(image: Pixels) -> list[Pixels]:
    """A grey plane, or an RGB image's luma, and then each half of it."""
    rgb = np.dstack([image] * 3) if image.ndim == 2 else image
    return Search(Image(rgb), thorough=False).pyramid()
