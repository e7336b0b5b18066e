"""Reading one layer from per-module evidence, over as many attempts as the evidence improves.

Evidence is a log-likelihood ratio for each module: positive for light, negative for dark.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from cqc import deadline
from cqc.arrays import Bools, Floats, Ints
from cqc.qr.acceptance import SOFT_MARGIN_BITS, allowed_errors
from cqc.qr.blocks import LEVELS, Blocks, blocks_of
from cqc.qr.correction import correct_doubtful_bits, correct_errors, correct_with_erasures
from cqc.qr.layout import FORMATS, Layout, format_words
from cqc.qr.parsing import MalformedError, Message, parse
from cqc.qr.reed_solomon import parity

_SUREST_FORMAT_BIT = 6.0
"""Log odds. Higher lets a stain outvote the format's other copy; lower wastes clear bits."""
_RIVAL_FORMATS, _RIVAL_FORMAT_GAP = 3, 8.0
"""Formats tried, within this log likelihood of the best. Fewer loses damaged ones; more slows failures."""
_FORMAT_SIGNS = np.where(format_words(), -1, 1).astype(np.float32)
_HOPELESS_LOAD = 1.05
"""Past this ratio of missing information to the check bits that may be spent, soft decoding fails."""
_SOFT_FAILURES = 2
"""Blocks are tried easiest first, so after this many failures the rest would fail too."""


@dataclass(frozen=True)
class Format:
    level: str
    mask: int
    mirrored: bool


_BOTH_WAYS = [Format(level, mask, mirrored) for mirrored in (False, True) for level, mask in FORMATS]


@dataclass
class Layer:
    layout: Layout
    format: Format | None = None
    """The likeliest so far; certain once a block has been corrected."""
    corrected: dict[int, bytes] = field(default_factory=dict)
    message: Message | None = None

    @property
    def is_settled(self) -> bool:
        """Whether every block is corrected. The message may still be malformed."""
        return self.format is not None and len(self.corrected) == len(self._blocks(self.format).positions)

    def has_same_blocks(self, other: "Layer") -> bool:
        return (self.format, self.corrected) == (other.format, other.corrected)

    def attempt(self, evidence: Floats, soft: bool) -> bool:
        """Correct what can be corrected, and say whether anything new was."""
        if self.is_settled:
            return False
        before = len(self.corrected)
        formats = [self.format] if self.format and before else likely_formats(evidence, self.layout)
        for format in formats if soft else formats[:1]:
            self._correct_blocks(evidence, format, soft)
            if self.corrected:
                self.format = format
                break
        else:
            self.format = formats[0]
        if self.is_settled:
            self.message = self._parse(evidence, self.format)
        return len(self.corrected) > before

    def forget(self, blocks: Iterable[int]) -> None:
        for index in blocks:
            del self.corrected[index]
        self.message = None

    def known_modules(self) -> tuple[Ints, Bools]:
        """The flat index of every module that corrected blocks have proved, and whether it is light."""
        if not (self.format and self.corrected):
            return np.empty(0, int), np.empty(0, bool)
        positions = self._blocks(self.format).positions
        codewords = np.concatenate([positions[index] for index in self.corrected])
        places = self.layout.codeword_modules.take(codewords, axis=0).ravel()
        bits = np.unpackbits(np.frombuffer(b"".join(self.corrected.values()), np.uint8)).view(bool)
        word = format_words()[FORMATS.index((self.format.level, self.format.mask))]
        dark = np.concatenate([bits ^ self.layout.masks[self.format.mask].take(places), word, word])
        places = np.concatenate([places, self.layout.format_modules.ravel()])
        return self._oriented(places, self.format), ~dark

    def check_modules(self, block: int) -> Ints:
        """The flat indices of a block's check bytes."""
        assert self.format, "only a layer that has been attempted has blocks"
        blocks = self._blocks(self.format)
        places = self.layout.codeword_modules[blocks.positions[block][-blocks.check_bytes :]]
        return self._oriented(places.ravel(), self.format)

    def corrected_check_modules(self) -> Ints:
        """(blocks, modules): the same for every block that has been corrected."""
        return np.array([self.check_modules(block) for block in self.corrected])

    def spare_capacity(self, evidence: Floats) -> tuple[float | None, ...]:
        """For each block, the share of its correction capacity that hard decisions leave unused.

        It is negative where only soft decoding could read the block, and None where nothing could.
        """
        if self.format is None:
            return ()
        blocks = self._blocks(self.format)
        stream = np.packbits(self._bit_evidence(evidence, self.format) > 0)
        spare: list[float | None] = [None] * len(blocks.positions)
        for index, word in self.corrected.items():
            errors = np.count_nonzero(stream[blocks.positions[index]] != np.frombuffer(word, np.uint8))
            spare[index] = 1 - int(errors) / allowed_errors(len(word), blocks.check_bytes)
        return tuple(spare)

    def _blocks(self, format: Format) -> Blocks:
        return blocks_of(self.layout.version, format.level)

    def _oriented(self, places: Ints, format: Format) -> Ints:
        size = self.layout.size
        return places % size * size + places // size if format.mirrored else places

    def _bit_evidence(self, evidence: Floats, format: Format) -> Floats:
        """(codewords, 8), unmasked: positive for a 1."""
        flat = (evidence.T if format.mirrored else evidence).ravel()
        return np.where(self.layout.masks[format.mask], flat, -flat).take(self.layout.codeword_modules)

    def _correct_blocks(self, evidence: Floats, format: Format, soft: bool) -> None:
        blocks, bits = self._blocks(format), self._bit_evidence(evidence, format)
        stream, confidences = np.packbits(bits > 0), abs(bits)
        pending = [index for index in range(len(blocks.positions)) if index not in self.corrected]
        loads = dict.fromkeys(pending, 0.0)
        if soft:
            missing = _entropy_bits(confidences).sum(axis=1)
            budget = 8 * blocks.check_bytes - SOFT_MARGIN_BITS
            loads = {index: missing[blocks.positions[index]].sum() / budget for index in pending}
        failures = 0
        for index in sorted(pending, key=loads.__getitem__):
            deadline.check()
            places = blocks.positions[index]
            word, sureness = stream[places].tobytes(), confidences[places].ravel()
            fixed = correct_errors(word, blocks.check_bytes)
            if not fixed and soft and loads[index] < _HOPELESS_LOAD:
                fixed = correct_doubtful_bits(word, sureness, blocks.check_bytes)
                fixed = fixed or correct_with_erasures(word, sureness, blocks.check_bytes)
            if fixed:
                self.corrected[index] = fixed
            elif (failures := failures + 1) >= (_SOFT_FAILURES if soft else 1):
                return

    def _parse(self, evidence: Floats, format: Format) -> Message | None:
        words = [word for _, word in sorted(self.corrected.items())]
        if not any(map(any, words)):
            # All zeros is a codeword, so a bare mask pattern would read as an empty message.
            return None
        check_bytes = self._blocks(format).check_bytes
        seen_dark = (evidence.T if format.mirrored else evidence).take(self.layout.format_modules) < 0
        if (
            len(words) == 1
            and (seen_dark != format_words()[FORMATS.index((format.level, format.mask))]).any()
        ):
            check_bytes = _most_check_bytes(words[0], self.layout.version, check_bytes)
        try:
            return parse(b"".join(word[:-check_bytes] for word in words), self.layout.version)
        except MalformedError:
            return None


def likely_formats(evidence: Floats, layout: Layout) -> list[Format]:
    """The format that fits best, and any that come close, read both ways round."""
    scores = format_scores(evidence, layout)
    best = np.argsort(-scores, kind="stable")[:_RIVAL_FORMATS]
    close = best[scores[best] >= scores[best[0]] - _RIVAL_FORMAT_GAP]
    return [_BOTH_WAYS[index] for index in close]


def format_scores(evidence: Floats, layout: Layout) -> Floats:
    """The log likelihood of each format, upright and then mirrored."""
    rows, columns = np.divmod(layout.format_modules, layout.size)
    seen = np.array([evidence[rows, columns], evidence[columns, rows]])
    both_copies = seen.clip(-_SUREST_FORMAT_BIT, _SUREST_FORMAT_BIT).sum(axis=1)
    return np.asarray(both_copies @ _FORMAT_SIGNS.T / 2).ravel()


def _entropy_bits(confidences: Floats) -> Floats:
    odds = np.exp(-confidences)
    entropy: Floats = (np.log1p(odds) + confidences * odds / (1 + odds)) / np.log(2)
    return entropy


def _most_check_bytes(word: bytes, version: int, least: int) -> int:
    """A lone block of a strong level is also valid at the weaker ones, so a misread level goes unseen."""
    stronger = (blocks_of(version, level) for level in LEVELS)
    counts = [each.check_bytes for each in stronger if len(each.positions) == 1]
    return max(least, *(count for count in counts if parity(word[:-count], count) == word[-count:]))
