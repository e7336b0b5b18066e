"""What `cqc encode` is to encode, from its arguments, files or standard input."""

import os
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path

from cqc.cli.stdio import STANDARD, standard_input, tell

_MOST_BYTES = 1_000_000
"""Far more than any code holds: below this, the encoder's own error gives the exact size."""


def messages_from(texts: Sequence[str], files: Sequence[str]) -> list[str | bytes]:
    """One message or three."""
    if texts and files:
        raise ValueError("give TEXT or --file, not both")
    given = texts or files
    if not given:
        raise ValueError("nothing to encode: give TEXT, --file FILE, or - for standard input")
    if len(given) not in (1, 3):
        raise ValueError(
            f"give one message, or three for red, green and blue, not {len(given)}; quote text with spaces"
        )
    if given.count(STANDARD) > 1:
        raise ValueError("standard input can give only one of the messages")
    return [_read(each) if files or each == STANDARD else _argument(each) for each in given]


def mention_three_words(texts: Sequence[str]) -> None:
    """Three bare words may be one text that lacks its quotes."""
    if len(texts) == 3 and all(text != STANDARD and text.split() == [text] for text in texts):
        tell("made three messages, one each in red, green and blue; for one text, put it in quotes")


def as_text(message: str | bytes) -> str | bytes:
    """Bytes that are UTF-8 as text, which is cut between characters and marked for other readers."""
    try:
        return message.decode() if isinstance(message, bytes) else message
    except UnicodeDecodeError:
        return message


def _argument(text: str) -> str | bytes:
    if os.path.isfile(text):  # noqa: PTH113  Path.is_file raises on a name that is too long.
        tell(f"encoding the text '{text}'; for the contents of that file, use --file")
    try:
        text.encode()
    except UnicodeEncodeError:
        return os.fsencode(text)
    return text


def _read(name: str) -> bytes:
    from cqc.writing.fitting import SEND_ADVICE, capacity

    with nullcontext(standard_input()) if name == STANDARD else Path(name).open("rb") as file:
        content = file.read(_MOST_BYTES + 1)
    if len(content) > _MOST_BYTES:
        name, most = "standard input" if name == STANDARD else name, capacity(40, "L")
        raise ValueError(
            f"{name} is over {_MOST_BYTES:,} bytes; the largest code holds {most:,}. {SEND_ADVICE}"
        )
    return content
