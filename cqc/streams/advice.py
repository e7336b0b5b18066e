"""What to do next about a transfer that did not finish: which files fell short, and what is missing."""

import contextlib
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from cqc.errors import UnreadableError
from cqc.images.load import MIXED_RASTER_ADVICE
from cqc.images.sources import Frame
from cqc.reading.results import Reading
from cqc.streams.assembly import Assembly, Series
from cqc.streams.densities import packets_a_page
from cqc.streams.envelope import RefusedError
from cqc.streams.packets import StreamId, parse_packet

_MOST_NOTES = 2000
"""Photos and films that are remembered, since a source may never end."""
_MOST_LINES = 20
_SPARE_PACKETS = 2
"""About as many as turn out to tell nothing new."""
_REMEDIES = {
    "colour-lost": "the colour was lost; scan it in colour",
    "too-small": "the codes are too small; scan at 300 dpi, or come closer",
    "blurred": "the codes are blurred; focus, and hold the camera still",
    "cut-off": "codes are cut off; take in the whole page",
    "damaged": "codes are damaged, covered or discoloured; flatten the page, and avoid glare",
}


@dataclass
class _Note:
    """What one photo, page or film gave."""

    is_still: bool
    is_new: bool = False
    """Whether it told anything that was not known."""
    packets: Counter[StreamId | None] = field(default_factory=Counter)
    """Seen of each stream. Parts of a series count under None."""
    reasons: Counter[str] = field(default_factory=Counter)
    """Of the codes that did not read."""
    has_other_codes: bool = False

    def complaint(self, wanted: StreamId | None) -> str | None:
        reason = next((_REMEDIES.get(each, each) for each, _ in self.reasons.most_common(1)), None)
        if not self.packets:
            other = "its codes are not part of a stream" if self.has_other_codes else "no code was found"
            return f"gave nothing: {reason or other}"
        if wanted not in self.packets:
            return "belongs to another file, or to another backup of this one"
        a_page = packets_a_page(wanted.block_size) if wanted else None
        seen = self.packets[wanted]
        if self.is_still and a_page and seen < a_page:
            why = reason or "some codes were not found; take in the whole page"
            return f"gave only part, {seen} of a page's {a_page} packets: {why}"
        if self.is_still and reason:
            return f"gave only part: {reason}"
        return None if self.is_new else "added nothing: its codes had been read already"


class Adviser:
    def __init__(self) -> None:
        self._notes: dict[tuple[str, int], _Note] = {}
        """By the file's name and the page in it."""

    def note(self, frame: Frame, codes: Sequence[Reading | UnreadableError], is_new: bool) -> None:
        if not frame.origin or len(self._notes) >= _MOST_NOTES:
            return
        note = self._notes.setdefault(
            (frame.origin, frame.page if frame.is_still else 0), _Note(frame.is_still)
        )
        note.is_new |= is_new
        for code in codes:
            if isinstance(code, UnreadableError):
                is_compressed = frame.is_mixed_raster and code.reason == "colour-lost"
                note.reasons[MIXED_RASTER_ADVICE if is_compressed else code.reason] += 1
            elif code.sequence:
                note.packets[None] += 1
            else:
                note.has_other_codes = True
            with contextlib.suppress(RefusedError):
                packets = filter(None, map(parse_packet, filter(None, code.layers)))
                note.packets.update(packet.stream for packet in packets)

    def lines(self, leader: Assembly | Series | None) -> list[str]:
        if leader is None and len(self._notes) == 1:
            return []  # The error itself is about that file.
        wanted = leader.stream if isinstance(leader, Assembly) else None
        with_pages = {name for name, page in self._notes if page}
        complaints = [
            f"{name}, page {page + 1}, {complaint}" if name in with_pages else f"{name} {complaint}"
            for (name, page), note in self._notes.items()
            if (leader or not note.packets) and (complaint := note.complaint(wanted))
        ]
        if len(complaints) > _MOST_LINES:
            complaints[_MOST_LINES - 1 :] = [f"and {len(complaints) - _MOST_LINES + 1:,} more fell short"]
        return [*filter(None, [_pages_wanted(leader)]), *complaints]


def _pages_wanted(transfer: Assembly | Series | None) -> str | None:
    """None unless the transfer is from a paper backup."""
    if not isinstance(transfer, Assembly) or not (a_page := packets_a_page(transfer.stream.block_size)):
        return None
    more = math.ceil((transfer.needed - transfer.have + _SPARE_PACKETS) / a_page)
    wanted = "about 1 more page is needed" if more == 1 else f"about {more} more pages are needed"
    counts = Counter(number // a_page + 1 for number in transfer.numbers)
    whole = [str(page) for page in sorted(counts) if counts[page] == a_page]
    if not whole:
        return wanted
    read = f"page {whole[0]} has" if len(whole) == 1 else f"pages {', '.join(whole)} have"
    return f"{wanted}; {read} been read whole"
