"""The scanner's files: as a folder for any static host, as one page, or as tools for another page."""

import base64
import io
import json
import re
import zlib
from hashlib import sha256
from pathlib import Path, PurePath

import numpy as np
from PIL import Image, ImageColor

from cqc import __version__
from cqc.files import write_atomically
from cqc.linking import compact, linked
from cqc.streams.densities import DENSITIES
from cqc.streams.saving.page import PLAYER_FILES, programme

_HERE = Path(__file__).parent
_PAGE = _HERE / "page"
_LIBRARY = _HERE / "library" / "index.js"
_CORE = _HERE.parent / "core" / "cqc.wasm"
# Spelt out because Windows takes media types from its registry, where scripts are often plain text.
MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".wasm": "application/wasm",
}
_POLICY = (
    "default-src 'none'; script-src {own} 'wasm-unsafe-eval'; style-src {own}; connect-src {own}; "
    "img-src {own} data: blob:; media-src blob:; worker-src {own} blob:; manifest-src {own}; "
    "base-uri 'none'; form-action 'none'"
)
"""The browser itself then stops the page from reaching any other host."""
_LIBRARY_HEADING = "// cqc: reads colour QR codes. See cqc.d.ts for its interface. MIT licence.\n"
_PACKAGE = {
    "name": "composite-qr",
    "version": __version__,
    "description": "Reads colour QR codes, plain QR codes and streams, in a browser or Node.",
    "license": "MIT",
    "type": "module",
    "main": "cqc.js",
    "types": "cqc.d.ts",
    "files": ["cqc.js", "cqc.wasm", "cqc.d.ts"],
    "sideEffects": False,
    "engines": {"node": ">=20"},
}
_MARK = b'<meta name="generator" content="cqc scanner">'
_REFERENCE = re.compile(r'\b(href|src)="([\w.-]+)"')
_ONLY_FOR_INSTALLING = re.compile(r' *<link rel="(manifest|apple-touch-icon)".*\n')
_ICON_SIDES = (192, 512)
"""As in manifest.json."""
_SMALL_FILE_BYTES = (0, 1500, 3000)
"""A file of up to one of these sizes is sent in a smaller code. Each adds kilobytes of tables."""


def write_site(folder: Path) -> None:
    """Write the site into a folder, over an older copy if there is one, but over nothing else."""
    files = site_files()
    # The single page has our mark too, but no manifest, and says nothing of the files beside it.
    has_our_page = _holds(folder / "index.html", _MARK, b'rel="manifest"')
    is_older_copy = has_our_page or _holds(folder / "offline.js", b"cqc-scanner")
    is_ours = {
        "index.html": _holds(folder / "index.html", _MARK),
        "package.json": is_older_copy and _is_our_package(folder / "package.json"),
    }
    for name in files:
        if (folder / name).exists() and not is_ours.get(name, is_older_copy):
            raise _in_the_way(folder / name, f"a folder of its own, such as {folder / 'scanner'}")
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        write_atomically(folder / name, content)


def write_single_page(path: Path) -> None:
    """Write the site as one file, over an older one if there is one, but over no other page."""
    if path.is_file() and path.stat().st_size and not _holds(path, _MARK):
        raise _in_the_way(path, "a name of its own")
    write_atomically(path, single_page())


def _holds(path: Path, *marks: bytes) -> bool:
    return path.is_file() and all(mark in path.read_bytes() for mark in marks)


def _is_our_package(path: Path) -> bool:
    """Older releases gave it no name. A key that we never write shows that someone has made it theirs."""
    try:
        package = json.loads(path.read_bytes())
        return bool(package.keys() <= _PACKAGE.keys() and package.get("name") in (None, _PACKAGE["name"]))
    except (OSError, ValueError, AttributeError):
        return False


def _in_the_way(path: Path, remedy: str) -> ValueError:
    return ValueError(f"{path} is not a scanner's, and would be replaced; give the scanner {remedy}")


def site_files() -> dict[str, bytes]:
    """By name. The service worker comes last, since a change in it tells browsers to fetch the rest."""
    files = _page_files()
    icon = files.pop("icon.svg")
    files = {
        # Chromium would fetch the icon again at each change of tab.
        "index.html": _inlined(_page(own="'self'"), {"icon.svg": icon}).encode(),
        **files,
        "manifest.json": (_PAGE / "manifest.json").read_bytes(),
        **{f"icon-{side}.png": _icon(side) for side in _ICON_SIDES},
    }
    hashes = json.dumps({name: f"sha256-{_base64(sha256(each).digest())}" for name, each in files.items()})
    copy = sha256(hashes.encode()).hexdigest()[:16]
    offline = _text_of(_HERE / "worker" / "offline.js")
    return {
        **files,
        "cqc.d.ts": (_HERE / "library" / "cqc.d.ts").read_bytes(),
        "package.json": f"{json.dumps(_PACKAGE, indent=2)}\n".encode(),
        "offline.js": offline.replace("/* copy */", copy).replace("/* hashes */", hashes).encode(),
    }


def single_page() -> bytes:
    """The site as one file, in which each address is replaced by the file that it names."""
    page = _ONLY_FOR_INSTALLING.sub("", _page(own="data:"))
    return _inlined(page, _page_files()).encode()


def with_tools(page: str, prefix: str = "") -> str:
    """`page` with Scan, Receive and Send at its `<!-- tools -->`. `prefix` leads to `tool_files`."""
    tools = _REFERENCE.sub(rf'\1="{prefix}\2"', _text_of(_PAGE / "tools.html"))
    return page.replace("<!-- tools -->", tools.replace("/* layouts */", layouts()))


def tool_files() -> dict[str, bytes]:
    """What a page with the tools needs, besides a script that starts them."""
    styles = [_PAGE / "base.css", _PAGE / "tools.css", PLAYER_FILES / "player.css"]
    return {
        "scanner.css": "\n".join(map(_text_of, styles)).encode(),
        "cqc.js": (_LIBRARY_HEADING + compact(linked(_LIBRARY))).encode(),
        "worker.js": compact(linked(_HERE / "worker" / "worker.js", after=_LIBRARY)).encode(),
        "cqc.wasm": _CORE.read_bytes(),
        "icon.svg": (_PAGE / "icon.svg").read_bytes(),
    }


def layouts() -> str:
    """JSON for page/send.js: for each density, the player's programmes with no file, smallest code first.

    Their `blank` and `places` are indices into the deflated `tables`. The places are stored as the steps
    from each to the next, which repeat and so deflate well.
    """
    tables: dict[bytes, int] = {}
    densities: dict[str, list[dict[str, object]]] = {}
    for name, density in DENSITIES.items():
        densities[name] = []
        for fitted in dict.fromkeys([*map(density.fitted_to, _SMALL_FILE_BYTES), density]):
            layout = programme(b"", fitted)
            places = np.frombuffer(base64.b64decode(layout["places"]), ">u2")
            steps = np.diff(places, prepend=0).astype(">u2").tobytes()
            for key, table in (("blank", base64.b64decode(layout["blank"])), ("places", steps)):
                layout[key] = tables.setdefault(table, len(tables))
            densities[name].append(layout)
    deflated = [_base64(zlib.compress(table, 9)) for table in tables]
    return json.dumps({"densities": densities, "tables": deflated}, separators=(",", ":"))


def _page(own: str) -> str:
    page = _text_of(_PAGE / "index.html")
    return with_tools(page.replace("/* policy */", _POLICY.format(own=own)))


def _inlined(page: str, files: dict[str, bytes]) -> str:
    for name, content in files.items():
        page = page.replace(
            f'="{name}"', f'="data:{MEDIA_TYPES[PurePath(name).suffix]};base64,{_base64(content)}"'
        )
    return page


def _page_files() -> dict[str, bytes]:
    return {"scanner.js": compact(linked(_PAGE / "main.js")).encode(), **tool_files()}


def _icon(side: int) -> bytes:
    """The nine squares of icon.svg. A home screen takes only a PNG, and rounds its corners itself."""
    colours = re.findall(r'fill="(#\w+)"', _text_of(_PAGE / "icon.svg"))
    squares, file = Image.new("RGB", (3, 3)), io.BytesIO()
    squares.putdata([ImageColor.getrgb(colour) for colour in colours])
    squares.resize((side, side), Image.Resampling.NEAREST).save(file, "PNG", optimize=True)
    return file.getvalue()


def _text_of(path: Path) -> str:
    return path.read_text("utf-8")


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()
