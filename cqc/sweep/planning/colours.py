"""A point's colours, as the text that its row holds: a name, or eight in hexadecimal."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from cqc.writing.colour_sets import COLOUR_SETS, Colours, colour_table

PLAIN = "black-and-white"
_NAMES = (*COLOUR_SETS, PLAIN)
_HEX = r"#?[0-9a-fA-F]{6}"
_EIGHT_OR_A_WORD = re.compile(rf"{_HEX}(?:[,\s]+{_HEX}){{7}}\b|[^,\s]+")


def colour_choices(given: Any) -> list[str]:
    """From one set or several, each a name, eight RGB triples, or eight colours in hexadecimal."""
    if isinstance(given, str):
        choices = [_from_text(text) for text in _EIGHT_OR_A_WORD.findall(given)]
    elif not isinstance(given, Iterable) or _is_one_table(items := list(given)):
        choices = [text_of(items if isinstance(given, Iterable) else given)]
    elif all(isinstance(item, str) for item in items):
        choices = colour_choices(",".join(items))
    else:
        choices = [choice for item in items for choice in colour_choices(item)]
    if not choices:
        raise ValueError("colours was given no values")
    return choices


def text_of(triples: object) -> str:
    table = colour_table(triples)
    names = (name for name, known in COLOUR_SETS.items() if (known == table).all())
    return next(names, " ".join(f"#{colour.tobytes().hex()}" for colour in table))


@lru_cache(maxsize=256)
def colours_of(text: str) -> Colours:
    """As `encode` takes them."""
    codes = re.findall(_HEX, text)
    colours: Any = [bytes.fromhex(code.removeprefix("#")) for code in codes] or text
    return "pure" if text == PLAIN else colours


def _from_text(text: str) -> str:
    if text in _NAMES:
        return text
    if len(re.findall(_HEX, text)) != 8:
        raise ValueError(
            f"colours must be one of {', '.join(_NAMES)}, or eight such as 000000,0000ff,..., not {text!r}"
        )
    return text_of(colours_of(text))


def _is_one_table(items: list[Any]) -> bool:
    """A table's items hold numbers, where several sets hold letters or triples."""
    first = items[0] if items else ""
    if isinstance(first, str):
        return False
    return not isinstance(first, Iterable) or not any(isinstance(each, Iterable) for each in first)
