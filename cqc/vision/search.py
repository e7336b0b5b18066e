"""Searching an image for symbols: cheap passes first, and closer ones only if asked for more."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from cqc import deadline
from cqc.arrays import Bools, Floats, Pixels
from cqc.vision.candidate import Candidate, candidate_from
from cqc.vision.finders import NO_FINDERS, SURE_MATCH, Finders
from cqc.vision.grid import within
from cqc.vision.grouping import Group, encloses_another, pairs, triples
from cqc.vision.hints import hinted_candidates
from cqc.vision.passes import Binariser, Pass, Passes
from cqc.vision.planes import Plane, blank

_MOST_FINDERS = 1500
"""Grouping takes memory by the square of this. It allows 500 codes a page."""
_GROUPS_PER_PASS, _PAIRS, _FRUITLESS_GROUPS = 8, 4, 24
"""Groups that may come to nothing. More slows pages of texture; fewer loses codes among decoys."""
_ENCLOSING_COST = 0.01
"""What a group that spans several codes counts toward that. More loses a sheet's last codes; less is slow."""
_FRAMES_PER_RARE_PASS = 3
"""Fewer slows an empty view; more is slower to notice a very small, blurred or coloured code."""
_LEAD_MATCH = 0.8
"""The `Finders.match` that earns a closer search. Lower searches texture; higher misses blur."""


class Search:
    """Iterate for places that may hold a symbol, and `claim` each one that proves to."""

    def __init__(self, image: Pixels, binariser: Binariser | None = None, thorough: bool = True) -> None:
        self.image, self._passes, self._thorough = image, Passes(image, binariser), thorough
        self._finders = NO_FINDERS
        self._planes: list[Plane] = []
        self._claimed: list[Floats] = []
        self._free: Bools = np.empty(0, bool)
        self._tried: set[tuple[int, ...]] = set()
        self._put_off: list[tuple[list[int], Candidate]] = []
        self._patience = _FRUITLESS_GROUPS

    def __iter__(self) -> Iterator[Candidate]:
        for passes in self._rounds():
            for search_pass, found in self._passes.finders(passes, self._claimed):
                if self._add(found, search_pass.plane):
                    yield from self._candidates(triples, max(min(_GROUPS_PER_PASS, self._patience), 2))
        yield from self._candidates(lambda finders: pairs(finders, _PAIRS * 8), _PAIRS)
        yield from (candidate for members, candidate in self._put_off if self._free[members].all())

    def hints(self) -> Iterable[Candidate]:
        """Places worth one quick attempt before the search. They are passed over if that fails."""
        return hinted_candidates(self.image) if self._passes.is_small_and_drab else ()

    def claim(self, outline: Floats) -> None:
        """Rule out everything within these four corners."""
        self._claimed.append(outline)
        if len(self._finders):
            self._free &= ~within(outline, self._finders.centres)

    def pyramid_without(self, outlines: Sequence[Floats]) -> list[Pixels]:
        """The image's luma at every halving, with those places blanked. The search must be over."""
        for level, plane in enumerate(self._passes.pyramid):
            blank(plane, [outline / 2**level for outline in outlines])
        return self._passes.pyramid

    @property
    def unclaimed_finders(self) -> Finders:
        """The sure finder patterns that lie in no claimed symbol."""
        return self._finders[self._free & (self._finders.match > SURE_MATCH)]

    def _rounds(self) -> Iterator[list[Pass]]:
        """The passes that are worth taking, given what has been claimed when each round is due."""
        passes = self._passes
        first, *coarser = passes.coarse()
        yield [first]
        if not self._thorough:
            if self._is_unfinished:
                yield passes.fine()[:1]
            return
        yield from (coarser, passes.fine())
        coloured = passes.for_coloured_patterns(only_if_vivid=bool(self._claimed))
        small, *large = passes.last_resorts()
        yield coloured + small if self._is_unfinished else coloured
        yield from (last for last in large if self._is_unfinished)
        yield passes.enlarged_around(self._finders[self._free & (self._finders.match > _LEAD_MATCH)])

    @property
    def _is_unfinished(self) -> bool:
        return not self._claimed or self._sure_free_finders > 0

    @property
    def _sure_free_finders(self) -> int:
        return int(np.count_nonzero(self._finders.match[self._free] > SURE_MATCH))

    def _add(self, found: Finders, plane: Plane) -> bool:
        """Keep those that are new, and say whether any were."""
        if not len(found):
            return False
        for outline in self._claimed:
            found = found[~within(outline, found.centres)]
        room = _MOST_FINDERS - int(self._free.sum())
        found = found[np.argsort(-found.match, kind="stable")[: 3 * room]]
        if not len(found):
            return False
        known = self._finders[self._free]
        found = found[np.flatnonzero(~np.tril(_coincide(found, found), -1).any(axis=1))]
        if len(known):
            same = _coincide(found, known)
            # A much clearer fit of a known pattern counts as new: the first may have been misjudged.
            is_new = ~(same & (known.match > found.match[:, None] - 0.05)).any(axis=1)
            self._free[np.flatnonzero(self._free)[same[is_new].any(axis=0)]] = False
            found = found[np.flatnonzero(is_new)]
        found = found[np.arange(min(len(found), room))]
        self._finders += found
        self._planes += [plane] * len(found)
        self._free = np.append(self._free, np.ones(len(found), bool))
        return len(found) > 0

    def _candidates(self, grouper: Callable[[Finders], list[Group]], allowance: float) -> Iterator[Candidate]:
        indices = np.flatnonzero(self._free)
        if len(indices) < 2:
            return
        finders = self._finders[indices]
        for group in grouper(finders):
            members = [int(indices[member.finder]) for member in group.members]
            key = (*members, *group.members[0].corner, *group.members[1].corner)
            if key in self._tried or not self._free[members].all():
                continue
            deadline.check()
            self._tried.add(key)
            if encloses_another(self._finders, members):
                if (allowance := allowance - _ENCLOSING_COST) <= 0:
                    return
                continue
            claims = len(self._claimed)
            candidate = candidate_from(self.image, finders, group, self._planes[max(members)])
            # Where there are several codes, a later pass may find these patterns their true partners.
            if not candidate.has_likely_patterns() and self._sure_free_finders > len(members):
                self._put_off.append((members, candidate))
            else:
                yield candidate
            reward = 2 if len(self._claimed) > claims else -1
            allowance, self._patience = allowance + reward, self._patience + reward
            if allowance <= 0:
                return


class FrameSearch(Search):
    """For a frame of video: quick unless it meets a finder pattern, and taking the rarer passes in turns."""

    def __init__(self, image: Pixels, turn: int) -> None:
        super().__init__(image)
        self._turn = turn

    @property
    def has_leads(self) -> bool:
        return bool((self._finders.match > _LEAD_MATCH).any())

    def _rounds(self) -> Iterator[list[Pass]]:
        passes = self._passes
        taken = passes.coarse() + passes.fine()[:1]
        if self._turn % _FRAMES_PER_RARE_PASS == 0:
            rare = passes.rare()
            taken.append(rare[self._turn // _FRAMES_PER_RARE_PASS % len(rare)])
        yield taken
        if self._turn == 0 or self.has_leads:
            yield from ([each for each in later if each not in taken] for later in super()._rounds())


def _coincide(first: Finders, second: Finders) -> Bools:
    sizes = first.sizes.astype(np.float32), second.sizes.astype(np.float32)
    reach = 1.5 * np.minimum.outer(*sizes)
    near = [
        abs(np.subtract.outer(first.centres[:, axis], second.centres[:, axis])) < reach for axis in (0, 1)
    ]
    return np.asarray(near[0] & near[1] & (np.maximum.outer(*sizes) < reach))
