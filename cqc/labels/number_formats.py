"""A cell's value as its number format shows it (ECMA-376, part 1, 18.8.31).

Only the formats that identifiers, amounts and dates in digits need are known. Any other raises
`ValueError`, since a near miss would print a wrong label.
"""

import datetime
import re
from contextlib import suppress
from decimal import ROUND_HALF_UP, Decimal

_TOKEN = re.compile(r'"[^"]*"|[\\_*].|\[.*?]|general|\.?[0#?][0#?,.]*|y+|m+|d+|h+|s+|.', re.IGNORECASE)
_DIGITS = re.compile(r"([0#?]*(?:,[0#?]+)*)(\.[0#?]*)?")
_LITERAL = re.compile(
    r"""
    "(.*)" | \\(.) | ([^\w"\#?\[])                           # quoted, escaped, or a bare sign
    | \[\$ ([^-]*) (?:-(?!F[48]00)[\dA-F]{1,4})? ]           # a currency, and a region with ordinary digits
    | [_*]. | \[(?:black|blue|cyan|green|magenta|red|white|yellow|color\d+)]  # padding and colour
    """,
    re.IGNORECASE | re.VERBOSE,
)
_DATE_FIELDS = {"y": "year", "m": "month", "d": "day", "h": "hour", "s": "second"}
_REGIONAL_DATES = ("mm-dd-yy", "m/d/yy h:mm")
"""A spreadsheet shows these two built-in formats in the order of the computer's region."""
_MOST_DIGITS = 15


def shown(value: object, code: str) -> str:
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(code):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float) and abs(value) >= 10**_MOST_DIGITS:
        raise ValueError(f"has over {_MOST_DIGITS} digits, so it was rounded: enter it again as text")
    has_text_section = "@" in sections[-1] or len(sections) == 4
    with suppress(LookupError, AttributeError):
        if isinstance(value, str):
            tokens = sections[-1] if has_text_section else ["@"]
            return "".join(value if token == "@" else _literal(token) for token in tokens)
        if isinstance(value, int | float) and not re.search(r"\[[<=>]", code):
            for_numbers = sections[:-1] if has_text_section else sections
            return _number(Decimal(f"{value:.{_MOST_DIGITS}g}"), for_numbers or [["General"]]).strip()
        if isinstance(value, datetime.date | datetime.time) and code not in _REGIONAL_DATES:
            return _date(value, sections[0])
    raise ValueError(
        f"has the format {code!r}, which cqc cannot render, or which depends on the computer's region: "
        "give it one such as 000000, 0.00 or yyyy-mm-dd, or save the sheet as CSV"
    )


def _number(value: Decimal, sections: list[list[str]]) -> str:
    """The sections are for positive numbers, negative ones and zero."""
    own = 1 if value < 0 else 0 if value else 2
    tokens = sections[own if own < len(sections) else 0]
    needs_sign, value = value < 0 and len(sections) == 1, abs(value) * 100 ** tokens.count("%")
    places = [token for token in tokens if re.match(r"\.?[0#?]", token)]
    pattern = _DIGITS.fullmatch("".join(places))
    is_fraction, is_split_amount = "/" in tokens, len(places) > 1 and re.search("[,.]", "".join(places))
    if not pattern or is_fraction or is_split_amount:
        raise LookupError
    digits, parts = _digits(value, pattern[1], pattern[2] or ""), []
    sign = "-" * (needs_sign and not (places and digits.strip("0.,") == ""))  # None if it rounds to zero.
    # As in 000-0000, each group takes its digits from the right, and the first takes all that are left.
    for token in reversed(tokens):
        if token in places:
            cut = max(len(digits) - len(places.pop()), 0) if len(places) > 1 else 0
            digits, part = digits[:cut], digits[cut:]
        else:
            part = f"{value:f}" if token.lower() == "general" else _literal(token)
        parts.append(part)
    return sign + "".join(reversed(parts))


def _digits(value: Decimal, before: str, after: str) -> str:
    """`after` starts with the decimal point, unless it is empty."""
    rounded = value.quantize(Decimal(10) ** -len(after[1:]), ROUND_HALF_UP)
    whole, _, decimals = f"{rounded:f}".partition(".")
    whole = whole.lstrip("0").zfill(len(before.replace(",", "").lstrip("#?")))
    if "," in before:
        whole = re.sub(r"(?<=\d)(?=(\d{3})+$)", ",", whole)
    return whole + after[:1] + decimals.rstrip("0").ljust(after.count("0"), "0")


def _date(value: datetime.date | datetime.time, tokens: list[str]) -> str:
    kinds = [token[0].lower() if token[0].isalpha() else "" for token in tokens]
    parts = []
    for index, (token, kind) in enumerate(zip(tokens, kinds, strict=True)):
        if not kind:
            parts.append(_literal(token))
            continue
        if len(token) > 2 and kind != "y":
            raise LookupError  # The name of a month or a day, in the computer's language.
        is_minute = kind == "m" and ("".join(kinds[:index])[-1:] == "h" or "".join(kinds[index:])[1:2] == "s")
        number = getattr(value, "minute" if is_minute else _DATE_FIELDS[kind])
        parts.append(f"{number % 100:02}" if token.lower() in ("y", "yy") else f"{number:0{len(token)}}")
    return "".join(parts)


def _literal(token: str) -> str:
    if not (match := _LITERAL.fullmatch(token)):
        raise LookupError
    return "".join(match.groups(""))
