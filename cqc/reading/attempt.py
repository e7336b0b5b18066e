"""One try at a symbol: where it lies and the verdict on it, which give a reading or an error."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cqc.arrays import Floats
from cqc.errors import UnreadableError
from cqc.qr.parsing import Message
from cqc.reading.options import Options
from cqc.reading.payload import reading_of
from cqc.reading.results import Corners, Reading, as_corners
from cqc.reading.verdict import Verdict
from cqc.vision.candidate import SMALL_PITCH, Candidate
from cqc.vision.grid import Grid, within

_BLURRED = 0.4
"""The `Samples.sharpness` below which a failure is blamed on blur. It changes only the advice."""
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
    """The share of the alignment patterns that were found."""

    @property
    def rank(self) -> tuple[float, ...]:
        """Higher for the attempt that has more to tell."""
        patterns = self.candidate.patterns if self.candidate else 0
        layers_read, is_detailed = (
            sum(map(bool, self.verdict.messages)),
            self.verdict.samples.details is not None,
        )
        return layers_read, self.verdict.progress, patterns + self.aligned_share, is_detailed

    @property
    def is_likely(self) -> bool:
        """Whether this is worth reporting as a code, read or not."""
        return bool(self.verdict.progress or (self.candidate and self.candidate.is_likely()))

    @property
    def is_certain(self) -> bool:
        """Whether a symbol surely lies here, so that nothing else can."""
        return bool(self.verdict.progress or (self.candidate and self.candidate.is_certain()))

    @property
    def is_whole_plain_code(self) -> bool:
        return self.verdict.is_complete and len(self.verdict.messages) == 1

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

    def reading(self, options: Options, page: int = 0) -> Reading | None:
        if not self.verdict.is_complete:
            return None
        messages = [message for message in self._messages() if message]
        return reading_of(messages, self.verdict.samples, self.corners, page, options)

    def error(self, page: int = 0) -> UnreadableError:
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
            page,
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
        return "blurred" if self.verdict.samples.sharpness < _BLURRED else "damaged"
