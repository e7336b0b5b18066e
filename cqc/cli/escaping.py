"""Payloads and file names as text that cannot control a terminal."""

import re

# C0 and C1 controls, line separators, bidirectional overrides, and bytes that are not UTF-8.
_UNSAFE = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_STRAY_BYTES = range(0xDC80, 0xDD00)
"""Where the "surrogateescape" error handler puts them."""


def escaped(text: str, keep: str = "") -> str:
    """`text` with each unsafe character that is not in `keep` written as in Python, such as \\x1b."""
    return _UNSAFE.sub(lambda match: match[0] if match[0] in keep else _escape(match[0]), text)


def as_line(data: bytes, text: str | None) -> str:
    """A payload on one line. Backslashes are doubled, so that an escape cannot be forged."""
    return escaped(_characters(data, text).replace("\\", "\\\\"))


def as_paragraphs(data: bytes, text: str | None) -> str:
    """A payload for a person to read: text keeps its lines and tabs."""
    if text is None:
        return as_line(data, text)
    return escaped(text.replace("\r\n", "\n"), keep="\n\t").removesuffix("\n")


def _characters(data: bytes, text: str | None) -> str:
    return data.decode("ascii", "surrogateescape") if text is None else text


def _escape(character: str) -> str:
    if ord(character) in _STRAY_BYTES:
        return f"\\x{ord(character) & 0xFF:02x}"
    return ascii(character)[1:-1]
