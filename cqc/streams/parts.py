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
    if isinstance(code, Reading) and code.sequence and part_of(code) == "series":
        place = f"it starts at part {code.sequence[0] + 1} of {code.sequence[1]}"
        return f"this is only part of a message: {place}; 'cqc receive' joins the parts"
    notice = "this is only part of a file that was sent as a stream; 'cqc receive' rebuilds the file"
    return notice if part_of(code) else None
