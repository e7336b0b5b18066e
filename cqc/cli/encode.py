"""`cqc encode` and `cqc capacity`: make a colour code or a shape code, and tell how much one holds."""

import os
import re
import shutil
from collections.abc import Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

import cqc
from cqc.cli import stdio

Settings = dict[str, Any]

_PAGE = ("width_mm", "module_mm", "cmyk", "title")
_COLOUR_ONLY = (
    *("version", "error", "encoding", "phone", "mask", "no_palette", "colours", "pilots", "logo_size"),
    *("seal", "border", *_PAGE),
)
_SHAPE_ONLY = ("outline", "glyph", "glyph_size", "foreground", "background", "rotation_deg")
_FILE_ONLY = ("format", "scale", "logo", *_PAGE)
_colour = partial(Option, rich_help_panel="Colour code")
_shape = partial(Option, rich_help_panel="Shape code")
_MOST_BYTES = 1_000_000
"""Far more than any code holds: below this, the encoder's own error gives the exact size."""


def encode(
    context: typer.Context,
    texts: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="TEXT", help="One text, or three for red, green and blue; - is standard input."
        ),
    ] = None,
    files: Annotated[
        list[str] | None,
        Option("--file", "-f", metavar="FILE", help="Encode a file's bytes instead. Once, or three times."),
    ] = None,
    output: Annotated[
        str | None, stdio.output_option("A .png, .svg or .pdf file; - is standard output.", "FILE")
    ] = None,
    version: Annotated[
        str | None, _colour(help="1 to 40, or three such as 1,4,1; by default the smallest.")
    ] = None,
    error: Annotated[
        str | None, _colour(help="Correction: L, M (the default), Q, H, or three such as LHL.")
    ] = None,
    encoding: Annotated[
        str | None, _colour(help="The character set to store text in: utf-8 (the default), shift_jis...")
    ] = None,
    phone: Annotated[
        str | None, _colour(help="A message for a phone's own QR reader, such as a link, beside the data.")
    ] = None,
    seal: Annotated[
        bool | None,
        _colour(
            "--seal/--no-seal", help="Tie the layers together with a check; by default if there is room."
        ),
    ] = None,
    mask: Annotated[
        str | None, _colour(help="0 to 7, three such as 0,3,5, or shared; by default the best.")
    ] = None,
    no_palette: Annotated[bool, _colour("--no-palette", help="Leave out the reference colours.")] = False,
    colours: Annotated[
        str | None,
        _colour(help="pure (the default), dark-magenta, compatible, phone, or eight: 000000,0000ff,..."),
    ] = None,
    pilots: Annotated[bool, _colour("--pilots", help="Draw the finder patterns in colour.")] = False,
    logo_size: Annotated[float | None, _colour(help="The logo's share of the width, such as 0.2.")] = None,
    border: Annotated[int | None, _colour(help="The margin in modules; 4 by default.")] = None,
    width_mm: Annotated[float | None, _colour(help="The printed width, with the margin.")] = None,
    module_mm: Annotated[float | None, _colour(help="The printed width of one module instead.")] = None,
    cmyk: Annotated[bool, _colour("--cmyk", help="Give a PDF's colours as inks, for a press.")] = False,
    title: Annotated[str | None, _colour(help="A title in the file's metadata.")] = None,
    format: Annotated[str | None, Option(help="png, svg or pdf, whatever the file's name.")] = None,
    scale: Annotated[int | None, Option(help="Pixels a module (8), or from glyph to glyph (24).")] = None,
    logo: Annotated[str | None, Option(metavar="IMAGE", help="A picture for the centre.")] = None,
    shape: Annotated[bool, _shape("--shape", help="Make a decorative shape code instead.")] = False,
    outline: Annotated[str | None, _shape(help="square (the default), circle or triangle.")] = None,
    glyph: Annotated[str | None, _shape(help="square (the default), circle or triangle.")] = None,
    glyph_size: Annotated[float | None, _shape(help="Relative to the standard size.")] = None,
    foreground: Annotated[str | None, _shape(help="The glyphs' colour: a CSS name or #rrggbb.")] = None,
    background: Annotated[str | None, _shape(help="A CSS name or #rrggbb.")] = None,
    rotation_deg: Annotated[float | None, _shape(help="Degrees anticlockwise.")] = None,
) -> None:
    """Make a code: in a file, or on the terminal."""
    # Only what was given is passed on, so the defaults are the library's.
    given = {
        name: value for name, value in context.params.items() if value is not None and value is not False
    }
    if seal is not None:
        given["seal"] = seal
    _refuse(given, *((_COLOUR_ONLY, "does not go with --shape") if shape else (_SHAPE_ONLY, "needs --shape")))
    if output is None:
        _refuse(given, ("shape", *_FILE_ONLY), "needs -o FILE")
        _draw(_colour_code(messages_from(texts or [], files or []), given), _only(given, "border"))
    else:
        _write(output, texts or [], files or [], given)
    mention_three_words(texts or [])


def _write(output: str, texts: list[str], files: list[str], given: Settings) -> None:
    format = given.get("format") or _format_of(output)
    if stdio.is_terminal(output):
        raise ValueError("an image file would garble the terminal: redirect it, or leave out -o to draw")
    messages = messages_from(texts, files)
    stdio.refuse_overwriting(output, [*files, given.get("logo")])
    with stdio.decoders_silenced():
        code = _shape_code(messages, given) if "shape" in given else _colour_code(messages, given)
    stdio.write(output, code.to_bytes(format, **_only(given, "scale", "border", *_PAGE)))
    if isinstance(code, cqc.Symbol) and _only(given, "width_mm", "module_mm"):
        _tell_printed_size(code, given)


def _tell_printed_size(symbol: "cqc.Symbol", given: Settings) -> None:
    from cqc.qr.layout import size_of

    modules = size_of(symbol.version) + 2 * given.get("border", 4)
    width_mm = given.get("width_mm") or modules * given["module_mm"]
    stdio.tell(
        f"version {symbol.version}, {width_mm:.1f} mm wide, with modules of {width_mm / modules:.2f} mm"
    )


def _colour_code(messages: list[str | bytes], given: Settings) -> "cqc.Symbol":
    settings = _only(given, "error", "encoding", "phone", "pilots", "logo", "logo_size")
    settings |= {name: _numbers(value) for name, value in _only(given, "version", "mask").items()}
    if "colours" in given:
        settings["colours"] = colours_from(given["colours"])
    settings["palette"] = "no_palette" not in given
    if len(messages) == 3:
        _refuse(given, ["phone"], "takes the green layer, so it goes with one message, not three")
        if given.get("seal"):
            raise ValueError("--seal ties the parts of one message together, so it does not go with three")
        red, green, blue = map(as_text, messages)
        return cqc.encode_layers(red, green, blue, **settings)
    if isinstance(settings.get("version"), list):
        raise ValueError("three versions need three messages")
    settings |= _only(given, "seal")
    try:
        return cqc.encode(as_text(messages[0]), **settings)
    except ValueError:
        if "encoding" in given:
            raise
        # Text takes a few bytes more, and a file that fits must not be refused for being text.
        return cqc.encode(messages[0], **settings)


def _shape_code(messages: list[str | bytes], given: Settings) -> "cqc.ShapeCode":
    text = as_text(messages[0])
    if len(messages) > 1 or not isinstance(text, str):
        raise ValueError("a shape code holds one text, in UTF-8")
    return cqc.encode_shape(text, **_only(given, "logo", *_SHAPE_ONLY))


def _draw(symbol: "cqc.Symbol", settings: Settings) -> None:
    picture = symbol.to_terminal(**settings)
    stdio.write(stdio.STANDARD, f"{picture}\n".encode())
    columns = len(symbol.to_array(1, **settings))
    if not stdio.is_terminal(stdio.STANDARD):
        stdio.tell("this is a drawing for a terminal; for an image, use -o code.png, or -o - in a pipe")
    elif columns > shutil.get_terminal_size().columns:
        stdio.tell(f"the code needs {columns} columns: widen the terminal, or use -o code.png")


def _format_of(output: str) -> str:
    from cqc.writing.formats import FORMATS

    format = Path(output).suffix[1:].lower()
    if format in FORMATS:
        return format
    if not format and stdio.is_standard_output(output):
        return "png"
    raise ValueError(f"'{output}' must end in one of .{', .'.join(FORMATS)}, or come with --format")


def _numbers(text: str) -> int | list[int] | str:
    """One number or several; anything else is left for the library to take or refuse."""
    try:
        return [int(part) for part in text.split(",")] if "," in text else int(text)
    except ValueError:
        return text


def colours_from(text: str) -> str | list[bytes]:
    """A set's name, or colours in hexadecimal."""
    if "," not in text:
        return text
    codes = [code.strip().removeprefix("#") for code in text.split(",")]
    for code in codes:
        if not re.fullmatch("[0-9a-fA-F]{6}", code):
            raise ValueError(
                f"each of --colours must be six hexadecimal digits, such as 00a651, not {code!r}"
            )
    return list(map(bytes.fromhex, codes))


def _only(given: Settings, *names: str) -> Settings:
    return {name: given[name] for name in names if name in given}


def _refuse(given: Settings, names: Sequence[str], reason: str) -> None:
    for name in _only(given, *names):
        raise ValueError(f"--{name.replace('_', '-')} {reason}")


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
    if given.count(stdio.STANDARD) > 1:
        raise ValueError("standard input can give only one of the messages")
    return [_read(each) if files or each == stdio.STANDARD else _argument(each) for each in given]


def mention_three_words(texts: Sequence[str]) -> None:
    """Three bare words may be one text that lacks its quotes."""
    if len(texts) == 3 and all(text != stdio.STANDARD and text.split() == [text] for text in texts):
        stdio.tell("made three messages, one each in red, green and blue; for one text, put it in quotes")


def as_text(message: str | bytes) -> str | bytes:
    """Bytes that are UTF-8 as text, which is cut between characters and marked for other readers."""
    try:
        return message.decode() if isinstance(message, bytes) else message
    except UnicodeDecodeError:
        return message


def _argument(text: str) -> str | bytes:
    if os.path.isfile(text):  # noqa: PTH113  Path.is_file raises on a name that is too long.
        stdio.tell(f"encoding the text '{text}'; for the contents of that file, use --file")
    try:
        text.encode()
    except UnicodeEncodeError:
        return os.fsencode(text)
    return text


def _read(name: str) -> bytes:
    from cqc.writing.fitting import SEND_ADVICE

    with nullcontext(stdio.standard_input()) if name == stdio.STANDARD else Path(name).open("rb") as file:
        content = file.read(_MOST_BYTES + 1)
    if len(content) > _MOST_BYTES:
        name, most = "standard input" if name == stdio.STANDARD else name, cqc.capacity(40, "L")
        raise ValueError(
            f"{name} is over {_MOST_BYTES:,} bytes; the largest code holds {most:,}. {SEND_ADVICE}"
        )
    return content


def capacity(
    version: Annotated[int | None, Option(help="1 to 40; by default all.")] = None,
    error: Annotated[
        str | None, Option(metavar="LEVEL", help="L, M, Q or H, or three such as LHL; by default all.")
    ] = None,
    mode: Annotated[str, Option(help="byte, alphanumeric or numeric.")] = "byte",
) -> None:
    """Show how much a colour code holds.

    With both --version and --error, it prints the number alone.
    """
    from cqc.qr.blocks import LEVELS, VERSIONS
    from cqc.qr.layout import size_of

    unit: Any = mode  # the library checks it
    if version is not None and error is not None:
        stdio.say(str(cqc.capacity(version, error, unit)))
        return
    levels = LEVELS if error is None else [error.upper()]
    rows: list[list[object]] = [["version", "modules", *levels]]
    for each in VERSIONS if version is None else [version]:
        rows.append([each, size_of(each), *(cqc.capacity(each, level, unit) for level in levels)])
    stdio.say("\n".join(" ".join(f"{cell:>7}" for cell in row) for row in rows))
