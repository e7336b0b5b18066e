"""One try at a symbol: where it lies and the verdict on it, which give a reading or an error."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cqc.arrays import Floats
from cqc.core import stages
from cqc.core.bindings import SMALL_PITCH, Candidate, Reason
from cqc.core.stages import Image
from cqc.errors import UnreadableError
from cqc.palette import LAYER_NAMES
from cqc.qr.parsing import Message
from cqc.qr.series import series_of
from cqc.qr.text import text_of
from cqc.reading.options import Options
from cqc.reading.results import Corners, Reading, as_corners
from cqc.reading.verify.verdict import Verdict
from cqc.vision.grid import project, within

_ADVICE = {
    Reason.CUT_OFF: "part of it lies outside the image",
    Reason.COLOUR_LOST: "its colour was lost, as in a greyscale copy",
    Reason.TOO_SMALL: f"it is too small, at under {SMALL_PITCH} pixels a module",
    Reason.BLURRED: "it is too blurred",
    Reason.DAMAGED: "it is damaged, covered or discoloured",
}


@dataclass(frozen=True, eq=False)
class Place:
    image: Image
    candidate: Candidate
    grid: Floats
    outline: Floats
    to_page: Floats | None = None
    """The 3×3 map to the caller's own pixels, if the image is a deblurred part of those or a stack."""

    def on_page(self, points: Floats) -> Floats:
        return points if self.to_page is None else project(self.to_page, points)


@dataclass(frozen=True, eq=False)
class Attempt:
    verdict: Verdict
    place: Place
    is_final: bool = False
    """Whether better samples could tell no more."""
    is_from_fallback: bool = False
    """Whether its samples are a fallback's, and so not simply the colours on its candidate's grid."""

    @property
    def layers_read(self) -> int:
        return sum(map(bool, self.verdict.messages))

    @property
    def rank(self) -> tuple[float, ...]:
        """Higher for the attempt that has more to tell."""
        return self.layers_read, self.verdict.progress, self.place.candidate.patterns

    @property
    def is_settled(self) -> bool:
        return self.verdict.is_complete or self.is_final

    @property
    def is_likely(self) -> bool:
        """Whether this is worth reporting as a code, read or not."""
        return bool(self.place.candidate.is_likely or self.verdict.progress)

    @property
    def is_certain(self) -> bool:
        """Whether a symbol surely lies here, so that nothing else can."""
        return bool(self.place.candidate.is_certain or self.verdict.progress)

    @property
    def outline(self) -> Floats:
        return self.place.on_page(self.place.outline)

    @property
    def corners(self) -> Corners:
        return _corners(self.verdict, self.outline)

    def lies_in(self, outline: Floats | Corners) -> bool:
        return bool(within(np.asarray(outline), self.outline.mean(axis=0, keepdims=True))[0])

    def reading(self, options: Options, page: int) -> Reading | None:
        return reading_of(self.verdict, options, self.outline, page)

    def error(self, page: int) -> UnreadableError:
        return error_of(self.verdict, self.place, page)


def reading_of(
    verdict: Verdict, options: Options, outline: Floats | None = None, page: int = 0
) -> Reading | None:
    if not verdict.is_complete:
        return None
    messages, decoding = [message for message in verdict.messages if message], verdict.decoding
    series, is_plain = series_of(messages), len(messages) == 1

    def text_in(parts: Sequence[Message], guess: bool) -> str | None:
        return text_of((run for part in parts for run in part.runs), guess, options.encoding)

    separate = None if is_plain or decoding.separate < 0 else bool(decoding.separate)
    return Reading(
        kind="qr" if is_plain else "cqc",
        layers=tuple(layer.data for layer in series.layers),
        # Our own codes, known by their seal or palette, declare any text that is not UTF-8.
        text=text_in(series.payload, guess=separate is None),
        # A layer may be cut in the middle of a character, which a guess would take for another set.
        layer_texts=tuple(text_in([layer], guess=False) for layer in series.layers),
        corners=_corners(verdict, outline),
        page=page,
        version=verdict.samples.version,
        separate=separate if is_plain or series.parity is None else not series.is_joinable,
        sealed=bool(decoding.sealed),
        vouched=verdict.is_vouched,
        phone=series.phone,
        sequence=series.sequence,
        parity=series.parity,
        gs1=any(message.is_gs1 for message in messages),
    )


def error_of(verdict: Verdict, place: Place | None = None, page: int = 0) -> UnreadableError:
    seen = (place.image, place.outline, place.candidate.pitch) if place else (None, np.zeros((4, 2)), 0)
    reason = stages.why_unread(verdict.samples, verdict.decoding, *seen)
    layers = tuple(message.data if message else None for message in verdict.messages)
    read = [name for name, layer in zip(LAYER_NAMES, layers, strict=False) if layer is not None]
    got = f"only its {' and '.join(read)} layer{'s' * (len(read) > 1)} could" if read else "it could not"
    message = f"a code was found, but {got} be read: {_ADVICE[reason]}"
    corners = _corners(verdict, place.on_page(place.outline) if place else None)
    return UnreadableError(
        message, (*layers, None, None)[:3], reason.name.lower().replace("_", "-"), corners, page
    )


def _corners(verdict: Verdict, outline: Floats | None) -> Corners:
    """With no outline, in modules."""
    if outline is None:
        outline = verdict.samples.layout.size * np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    return as_corners(outline[[0, 3, 2, 1]] if verdict.is_mirrored else outline)
