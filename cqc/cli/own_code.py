"""`module:name` in an argument. Only the command line can import code: no file's content ever does."""

import os
import re
import sys
from functools import reduce
from importlib import import_module
from pathlib import Path
from typing import Any

_REFERENCE = re.compile(r"(\w+(?:\.\w+)*):(\w+(?:\.\w+)*)")


def classifier_from(text: str) -> Any:
    """One of our names as it is, or else what `module:name` refers to. A class is made with its defaults."""
    if ":" not in text:
        return text
    found = _imported(text)
    try:
        return found() if isinstance(found, type) and hasattr(found, "fit") else found
    except TypeError as error:
        raise ValueError(f"{text} needs arguments, so make it in a module of your own: {error}") from error


def channel_from(text: str) -> Any:
    """What `channel.load` takes, as it is, or else the `Channel` that `module:name` refers to."""
    from channel import Channel

    # On Windows, C:mine.toml is a file.
    if not _REFERENCE.fullmatch(text) or os.path.exists(text):  # noqa: PTH110
        return text
    if not isinstance(found := _imported(text), Channel):
        raise ValueError(f"{text} must be a channel.Channel, not {found!r}")
    return found


def _imported(text: str) -> object:
    if not (match := _REFERENCE.fullmatch(text)):
        raise ValueError(f"{text!r} must be module:name, as in mine:classify for classify in mine.py")
    module, name = match[1].removesuffix(".py"), match[2]
    # Last, so that a file in this folder cannot stand in for a library.
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    try:
        return reduce(getattr, name.split("."), import_module(module))
    except Exception as error:
        raise ValueError(f"cannot import {text}: {type(error).__name__}: {error}") from error
