"""Telling a reader that a code is only one part of something larger."""

from collections.abc import Iterable

from cqc.errors import UnreadableError
from cqc.reading.results import Reading
from cqc.streams.packets import is_packet


def part_of(code: Reading | UnreadableError) -> str | None:
    """What the code belongs to: a "stream", a "series" or nothing."""
    if isinstance(code, Reading) and code.sequence and len(code.layers) < code.sequence[1]:
        return "series"
    return "stream" if any(layer and is_packet(layer) for layer in code.layers) else None


def part_notice(codes: Iterable[Reading | UnreadableError]) -> str | None:
    """What to say if any of the codes is a part."""
    for code in codes:
        if part_of(code) == "stream":
            return (
                "this code is one part of a file that was sent as a stream; 'cqc receive' rebuilds the file"
            )
        if isinstance(code, Reading) and code.sequence and part_of(code):
            first, last = code.sequence[0] + 1, code.sequence[0] + len(code.layers)
            parts = f"part {first}" if first == last else f"parts {first} to {last}"
            return f"this code holds {parts} of a series of {code.sequence[1]}; 'cqc receive' joins them"
    return None
