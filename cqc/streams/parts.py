"""Telling a reader that a code is only one part of something larger."""

from typing import Literal

from cqc.errors import UnreadableError
from cqc.reading.results import Reading
from cqc.streams.packets import is_packet


def part_of(code: Reading | UnreadableError) -> Literal["stream", "series"] | None:
    if isinstance(code, Reading) and code.sequence and code.sequence[1] > 1:
        return "series"
    return "stream" if any(layer and is_packet(layer) for layer in code.layers) else None


def part_notice(code: Reading | UnreadableError) -> str | None:
    if not (whole := part_of(code)):
        return None
    if whole == "series" and isinstance(code, Reading) and code.sequence:
        index, count = code.sequence
        place = f"it starts at part {index + 1} of {count}"
        return f"this is only part of a message: {place}; 'cqc receive' joins the parts"
    return "this is only part of a file that was sent as a stream; 'cqc receive' rebuilds the file"
