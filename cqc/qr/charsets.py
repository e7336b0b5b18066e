"""Character sets: the ECI number of each, and decoding by a Python codec's name."""

import codecs

SHIFT_JIS_ECI = 20
UTF8_ECI = 26
GB2312_ECI = 29

ECI_CODECS = {
    0: "cp437",
    1: "iso8859-1",
    2: "cp437",
    **{part + 2: f"iso8859-{part}" for part in range(1, 17) if part != 12},
    SHIFT_JIS_ECI: "shift_jis",
    21: "cp1250",
    22: "cp1251",
    23: "cp1252",
    24: "cp1256",
    25: "utf-16-be",
    UTF8_ECI: "utf-8",
    27: "ascii",
    28: "big5",
    GB2312_ECI: "gb18030",
    30: "euc_kr",
    31: "gbk",
    32: "gb18030",
    33: "utf-16-le",
    34: "utf-32-be",
    35: "utf-32-le",
    170: "ascii",
}

# Windows' Shift JIS has more characters than JIS X 0208, but gives these six other code points.
_WINDOWS_TO_JIS = str.maketrans("\uff5e\u2225\uff0d\uffe0\uffe1\uffe2", "\u301c\u2016\u2212\xa2\xa3\xac")


def checked_encoding(encoding: object) -> str:
    """Python's own name for a character set."""
    try:
        if isinstance(encoding, str):
            "a".encode(encoding)  # This refuses codecs that are not for text, such as base64.
            return codecs.lookup(encoding).name
    except (LookupError, ValueError):
        pass
    raise ValueError(f"encoding must name a character set, such as 'gbk' or 'cp1251', not {encoding!r}")


def decoded(content: bytes, codec: str) -> str | None:
    """None if `content` is not valid in that character set."""
    try:
        if codec == "shift_jis":
            return content.decode("cp932").translate(_WINDOWS_TO_JIS)
        return content.decode(codec)
    except UnicodeError:
        return None
