"""Joining ES modules into one script, so that the site is built with nothing but Python.

Each module becomes a function that returns its exports. That covers the plain forms of `import` and
`export` that our modules use, and any other form is an error.
"""

import re
from pathlib import Path

_IMPORT = re.compile(r'^import (?:\{([^}]*)\}|\* as (\w+)) from "([^"]+)";\n', re.MULTILINE)
_EXPORT_LIST = re.compile(r"^export \{([\w\s,]*)\};\n", re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:const|class|(?:async )?function\*?) (\w+))", re.MULTILINE)
_OTHER_FORM = re.compile(r"^(?:import|export)\b.*", re.MULTILINE)
_WHOLE_LINE_COMMENT = re.compile(r"^ *(?://.*|/\*\*(?:[^*]|\*(?!/))*\*/)\n", re.MULTILINE)
_FOR_THE_CHECKER = re.compile(r"^// @ts-check\n", re.MULTILINE)


def linked(entry: Path, after: Path | None = None) -> str:
    """One script. It is a module with the entry's exports, or fit for a classic worker if there are none.

    If it is to be appended to the script of `after`, it leaves out the modules that that one has.
    """
    modules: dict[Path, str] = {}
    if after:
        _add(after.resolve(), modules, importers=())
        modules = dict.fromkeys(modules, "")
    exports = _add(entry.resolve(), modules, importers=())
    ending = f"export const {{ {', '.join(exports)} }} = {_name_of(entry.resolve())};\n" if exports else ""
    return "\n".join(['"use strict";\n', *modules.values(), ending])


def compact(script: str) -> str:
    """Without indentation and the comments that fill their lines, which are a third of it."""
    return re.sub(r"^\s+", "", _WHOLE_LINE_COMMENT.sub("", script), flags=re.MULTILINE)


def _add(path: Path, modules: dict[Path, str], importers: tuple[Path, ...]) -> list[str]:
    """Put a module in `modules`, after those that it imports, and return the names that it exports."""
    if path in importers:
        raise ValueError(f"{path.name} imports itself, through {importers[-1].name}")

    def binding(statement: re.Match[str]) -> str:
        names, whole, address = statement.groups()
        imported = (path.parent / address).resolve()
        if imported not in modules:
            _add(imported, modules, (*importers, path))
        target = whole or "{" + names.replace(" as ", ": ") + "}"
        return f"const {target} = {_name_of(imported)};\n"

    source = _IMPORT.sub(binding, _FOR_THE_CHECKER.sub("", path.read_text("utf-8")))
    exports = _EXPORT.findall(source) + re.findall(r"\w+", " ".join(_EXPORT_LIST.findall(source)))
    body = _EXPORT.sub("", _EXPORT_LIST.sub("", source))
    if other := _OTHER_FORM.search(body):
        raise ValueError(f"{path.name} has a form that cannot be linked: {other[0]}")
    modules[path] = f"const {_name_of(path)} = (() => {{\n{body}return {{ {', '.join(exports)} }};\n}})();\n"
    return exports


def _name_of(path: Path) -> str:
    return re.sub(r"\W", "_", f"{path.parent.name}_{path.stem}")
