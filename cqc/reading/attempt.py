"""A symbol that was found, turned into a reading or into the reason that there is none."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cqc.arrays import Floats
from cqc.errors import UnreadableError
from cqc.qr.parsing import Message
from cqc.qr.text import text_of
from cqc.reading.results import Corners, Reading, as_corners
from cqc.reading.symbol_reader import Verdict
from cqc.vision.candidate import SMALL_PITCH, Candidate
from cqc.vision.grid import Grid, within

_SURE_PATTERNS = 0.85
_BLURRED_CONTRAST = 0.4
_LAYER_NAMES = ("red", "green", "blue")
_ADVICE = {
    "cut-off": "part of it lies outside the image",
    "colour-lost": "its colour was lost, as in a greyscale copy",
    "too-small": f"it is too small, at under {SMALL_PITCH} pixels a module",
    "blurred": "it is too blurred",
    "damaged": "it is damaged, covered or discoloured",
}


@dataclass(frozen=True, eq=False)
class Attempt:
    verdict: Verdict
    candidate: Candidate | None = None
    """None, like `grid`, where the caller gave the samples."""
    grid: Grid | None = None
    aligned_share: float = 0
    page: int = 0

    @property
    def rank(self) -> tuple[int, int, float]:
        """Higher for the finding that has more to tell."""
        patterns = self.candidate.patterns if self.candidate else 0
        return sum(map(bool, self.verdict.messages)), self.verdict.progress, patterns + self.aligned_share

    @property
    def is_certain(self) -> bool:
        """Whether a symbol surely lies here, read or not."""
        seen = self.candidate
        return bool(
            self.verdict.progress or (seen and seen.finder_count == 3 and seen.patterns > _SURE_PATTERNS)
        )

    @property
    def is_mirrored(self) -> bool:
        formats = (layer.format for layer in self.verdict.layers if layer.corrected)
        return any(format and format.mirrored for format in formats)

    @property
    def channels(self) -> tuple[int, ...]:
        """The image channel of each layer."""
        palette = self.verdict.samples.palette
        return palette.channels if palette else (0, 1, 2)

    @cached_property
    def outline(self) -> Floats:
        size = self.verdict.samples.layout.size
        return self.grid.outline() if self.grid else np.array([(0, 0), (size, 0), (size, size), (0, size)])

    @property
    def corners(self) -> Corners:
        return as_corners(self.outline[[0, 3, 2, 1]] if self.is_mirrored else self.outline)

    def lies_in(self, corners: Corners) -> bool:
        return bool(within(np.array(corners), self.outline.mean(axis=0, keepdims=True))[0])

    def reading(self) -> Reading | None:
        messages = [message for message in self._messages() if message]
        if not self.verdict.is_complete:
            return None
        palette, is_plain = self.verdict.samples.palette, len(messages) == 1
        return Reading(
            kind="qr" if is_plain else "cqc",
            layers=tuple(message.data for message in messages),
            # Our own codes, known by their palette, store text as UTF-8; anything else in them is binary.
            text=text_of((run for message in messages for run in message.runs), guess=not palette),
            corners=self.corners,
            page=self.page,
            version=self.verdict.samples.layout.version,
            separate=palette.separate if palette else None,
            sequence=messages[0].sequence[:2] if is_plain and messages[0].sequence else None,
        )

    def error(self) -> UnreadableError:
        reason = self._reason()
        layers = tuple(message.data if message else None for message in self._messages())
        read = [name for name, layer in zip(_LAYER_NAMES, layers, strict=False) if layer is not None]
        got = (
            f"only its {' and '.join(read)} layer{'s' * (len(read) > 1)} could be read"
            if read
            else "it could not be read"
        )
        return UnreadableError(
            f"a code was found, but {got}: {_ADVICE[reason]}",
            (*layers, None, None)[:3],
            reason,
            self.corners,
            self.page,
        )

    def _messages(self) -> list[Message | None]:
        messages = self.verdict.messages
        return [messages[channel] for channel in self.channels] if len(messages) == 3 else list(messages)

    def _reason(self) -> str:
        if self.verdict.colour_lost:
            return "colour-lost"
        if self.candidate and self.grid:
            inner, shape = self.grid.outline(margin=-1.5), self.candidate.image.shape
            if inner.min() < 0 or (inner.max(axis=0) > shape[1::-1]).any():
                return "cut-off"
            if self.candidate.pitch < SMALL_PITCH:
                return "too-small"
        return "blurred" if self.verdict.samples.sharpness < _BLURRED_CONTRAST else "damaged"
