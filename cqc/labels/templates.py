"""A setting that takes its text from each row: a column's name, or a template such as "{Site}/{Tag}"."""

import re
from collections.abc import Callable
from urllib.parse import quote

_FIELD = re.compile(r"\{\{|}}|\{([^{}]+)}|[{}]")
_WEB_LINK = re.compile(r"https?://", re.IGNORECASE)


def columns_in(template: str) -> list[str]:
    return list(filter(None, _FIELD.findall(template)))


def filled(template: str, value_of: Callable[[str], str], is_link: bool = False) -> str:
    """In a link, values are escaped, except one that starts it."""
    is_link = is_link or bool(_WEB_LINK.match(template))
    unescaped = "@+" if template.startswith(("mailto:", "tel:")) else ""

    def replacement(match: re.Match[str]) -> str:
        if match[1]:
            return quote(value_of(match[1]), unescaped) if is_link and match.start() else value_of(match[1])
        if len(match[0]) == 1:
            raise ValueError(f"{template!r} has a stray {match[0]!r}; write it twice to print it")
        return match[0][0]

    return _FIELD.sub(replacement, template)
