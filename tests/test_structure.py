"""Data runs from bytes to layers, to an image, to samples and back, and imports point the same way."""

import ast
import sys
from pathlib import Path

import pytest

import cqc
from cqc.libraries import FEATURES

ROOT = Path(__file__).parents[1]
SOURCES = sorted((ROOT / "cqc").rglob("*.py"))
LIBRARY = {
    *(
        "core",
        "qr",
        "palette",
        "images",
        "writing",
        "vision",
        "colour",
        "ean13",
        "shapes",
        "reading",
        "streams",
    )
}
BASICS = {"arrays", "deadline", "errors", "figures", "files", "libraries", "limits", "linking"}
# What each part may import, besides itself and the basics. "cqc" is the public interface.
MAY_IMPORT = {
    **{name: set() for name in BASICS},
    "core": set(),
    "qr": {"core"},
    "palette": {"qr"},
    "images": {"core"},
    "writing": {"core", "qr", "palette", "images"},
    "vision": {"core"},
    "colour": {"core", "qr", "palette"},
    "ean13": {"core", "vision"},
    "shapes": {"core", "qr", "images", "vision", "writing.settings"},
    "reading": {"core", "qr", "palette", "images", "vision", "colour", "ean13", "shapes"},
    "streams": {"qr", "palette", "images", "writing", "reading"},
    "labels": {"qr", "writing", "streams.received"},
    "scanner": {"streams", "cqc"},
    "__init__": {*LIBRARY, "labels"},
    "sweep": {*LIBRARY, "cqc", "channel"},
    "web": {*LIBRARY, "cqc", "channel", "sweep", "scanner"},
    "cli": {*LIBRARY, "cqc", "channel", "sweep", "scanner", "web"},
    "__main__": {"cli"},
}


def part_of(path):
    return path.relative_to(ROOT / "cqc").parts[0].removesuffix(".py")


def imported_names(path):
    """Every import, also those inside functions, as a full dotted name."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def is_allowed(name, part):
    package, *inner = name.split(".")
    allowed = MAY_IMPORT[part] | BASICS | {part}
    if package == "cqc" and inner and inner[0] in MAY_IMPORT:
        return inner[0] in allowed or ".".join(inner[:2]) in allowed
    return package not in ("cqc", "channel") or package in allowed


@pytest.mark.parametrize("part", sorted(set(map(part_of, SOURCES))))
def test_imports_point_one_way(part):
    files = [file for file in SOURCES if part_of(file) == part]
    wrong = [
        (file.name, name) for file in files for name in imported_names(file) if not is_allowed(name, part)
    ]
    assert not wrong


def test_the_rule_can_refuse():
    assert is_allowed("cqc.images.load.load_pages", "writing")
    for name in ("cqc.vision.grid", "cqc.reading.api.decode", "cqc.decode", "cqc", "channel.load"):
        assert not is_allowed(name, "writing")


def test_channel_imports_nothing_from_cqc():
    names = {name.split(".")[0] for file in (ROOT / "channel").rglob("*.py") for name in imported_names(file)}
    assert "numpy" in names
    assert "cqc" not in names


def test_every_public_name_loads():
    assert [getattr(cqc, name).__name__ for name in cqc.__all__] == cqc.__all__


def test_every_library_is_in_the_light_install_or_has_advice():
    light = {"numpy", "PIL", "qrcode", "rich", "typer"}
    with_fastapi = {"pydantic", "starlette"}
    advised = {module for feature in FEATURES for module in feature.packages}
    for_building = {"hatchling"}
    files = [*SOURCES, *(ROOT / "channel").rglob("*.py")]
    imported = {name.split(".")[0] for file in files for name in imported_names(file)}
    libraries = imported - sys.stdlib_module_names - {"cqc", "channel", "_typeshed"}
    assert libraries - light - with_fastapi - advised == for_building
