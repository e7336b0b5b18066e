"""`cqc decode`: read the codes in images."""

import argparse
import os
import re
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

import cqc
from cqc.cli import listing, status, stdio
from cqc.cli.own_code import classifier_from
from cqc.cli.progress import results_in_order
from cqc.colour.classifiers import CLASSIFIER_NAMES
from cqc.images.files import HEAD_BYTES, SIGNATURES, SVG, image_files, is_video
from cqc.reading.options import EFFORTS, KINDS, READERS, options_for
from cqc.reading.photo.pages import FULL, Survey, survey
from cqc.reading.results import Reading
from cqc.streams.parts import part_notice
from cqc.vision.binarise import BINARISERS

_READER_SETTINGS = (
    *("kinds", "effort", "timeout", "encoding"),
    *("classifier", "reader", "binariser", "sharpen", "layout"),
)

_Result = Reading | Exception | str
"""A string is a note for standard error, which leaves the exit status as it is."""


class _Last(argparse.Action):
    """Stores an option's value, with a warning if that drops an earlier one."""

    def __call__(self, _: object, options: argparse.Namespace, value: object, name: object = None) -> None:
        if self.option_strings and getattr(options, self.dest) is not None:
            stdio.warn_of_repeat(sorted(self.option_strings))
        setattr(options, self.dest, value)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see '{self.prog} --help')")


def decode(arguments: Sequence[str]) -> int:
    """Read every image, whatever happens to the others, and return the worst exit status."""
    # The parser that allows options between the images mistakes what follows "--".
    parse = _parser().parse_args if "--" in arguments else _parser().parse_intermixed_args
    try:
        options = parse(arguments)
    except SystemExit:  # after --help
        return status.SUCCESS
    if options.all and options.layout:
        raise ValueError("--layout reads one code an image; leave out --all")
    jobs = 1 if options.jobs is None else options.jobs
    if jobs < 1 and jobs != -1:
        raise ValueError(f"--jobs must be 1 or more, or -1 for every core, not {jobs}")
    options.is_batch = len(options.images) > 1 or _is_folder(options.images[0])
    if options.output is not None:
        _check_output(options)
    # Refuse a bad value once, not for each file.
    options_for(**_settings(options, "classifier", "kinds", "timeout", "encoding"))
    names = [file for name in options.images for file in _files_for(name)]
    with closing(results_in_order(partial(_results, options=options), names, jobs)) as found:
        return max(_show(name, results, options) for name, results in zip(names, found, strict=True))


def _files_for(name: str) -> list[str]:
    try:
        return list(map(str, image_files(name))) if _is_folder(name) else [name]
    except cqc.ImageError:
        return [name]  # It is reported in its turn.


def _is_folder(name: str) -> bool:
    return name != stdio.STANDARD and os.path.isdir(name)  # noqa: PTH112  Path("") would be this folder.


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="cqc decode",
        usage="%(prog)s [OPTIONS] IMAGE...",
        description="Read the codes in images, PDFs and videos. One code goes to a pipe or a file as its "
        "exact bytes; several are listed one a line.",
        epilog="Exit status: 0 if all was read; 1 if an image gave no complete code or, with --all, a code "
        "was found but not read; 2 for bad input.",
        allow_abbrev=False,
    )
    parser.register("action", None, _Last)
    add = parser.add_argument
    add("images", nargs="+", metavar="IMAGE", help="an image, PDF, video or folder; - for standard input")
    add("-o", "--output", metavar="FILE", help="write one code's exact bytes to this file")
    add("--all", action="store_true", help="read every code on every page, not only the first")
    add("--layers", action="store_true", help="list red, green and blue apart, after a partial read too")
    add("--json", action="store_true", help="print one JSON object a line for each code or failure")
    add("--encoding", metavar="NAME", help="the character set of text that declares none, such as gbk")
    add = parser.add_argument_group("for speed").add_argument
    add("-j", "--jobs", type=int, metavar="N", help="files to read at once; -1 for one a core")
    add(
        "--kind",
        dest="kinds",
        action="extend",
        type=lambda names: names.split(","),
        metavar="KIND",
        help=f"look only for these, of {', '.join(KINDS)}; repeat it, or use commas",
    )
    add("--effort", choices=EFFORTS, help="quick tries only what is cheap (thorough by default)")
    add("--timeout", type=float, metavar="SECONDS", help="give up on each file after this long")
    add = parser.add_argument_group("for comparing methods").add_argument
    add(
        "--classifier",
        metavar="NAME",
        help=f"how colours are told apart (adaptive by default): {', '.join(CLASSIFIER_NAMES)}, "
        "or your own as module:name",
    )
    for option, choices, purpose in (
        ("--reader", READERS, "what reads the classified layers (native by default)"),
        ("--binariser", BINARISERS, "the one way to binarise"),
        ("--layout", ["raw-v6"], "read a layout that is not standard QR"),
    ):
        add(option, choices=list(choices), metavar="NAME", help=f"{purpose}: %(choices)s")
    add("--sharpen", type=int, choices=(3, 5), help="sharpen first, with a kernel this many pixels wide")
    return parser


def _check_output(options: argparse.Namespace) -> None:
    if options.all or options.is_batch:
        raise ValueError("-o holds one code's bytes; for several codes use --json")
    if stdio.is_standard_output(options.output):
        if options.json or options.layers:
            raise ValueError("standard output cannot take both the bytes and a listing; give -o a file")
    elif stdio.is_terminal(options.output):
        raise ValueError(f"{options.output} is a terminal, which a payload could control; leave out -o")
    stdio.refuse_overwriting(options.output, options.images)


def _results(name: str, options: argparse.Namespace) -> Sequence[_Result]:
    """There is at least one. With --jobs, this runs in another process."""
    try:
        with stdio.decoders_silenced():
            return _read(name, options)
    except ImportError:
        raise  # A reader that is not installed would fail on every file.
    except Exception as error:
        return [error]


def _read(name: str, options: argparse.Namespace) -> list[_Result]:
    """Unlike `cqc.scan`, --all keeps the codes that did not read."""
    if _is_folder(name):
        image_files(name)  # This raises the reason why the folder gave no files.
    settings = _settings(options, *_READER_SETTINGS)
    source = stdio.image_source(name)
    if options.layout:
        return [cqc.decode(source, **settings)]
    # Sharpening applies to one frame at a time.
    if is_video(source) and not options.sharpen:
        from cqc.reading.video.watching import survey_video

        found = survey_video(source, options_for(**settings), first_only=not options.all)
    else:
        found = survey(source, options_for(**settings), first_only=not options.all)
    codes: Sequence[Reading | cqc.UnreadableError]
    codes = [*found.readings, *found.misses] if options.all else found.readings[:1]
    if not codes:
        raise found.failure()
    results: list[_Result] = [*sorted(codes, key=lambda code: code.page)]
    if not options.all:
        return [*results, "the page holds more codes; --all reads them"] if found.has_more else results
    if found.broke_off:
        results.append(found.broke_off)
    if found.is_full:
        results.append(cqc.NotFoundError(FULL))
    return [*results, Survey(timed_out=True).failure()] if found.timed_out else results


def _settings(options: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those that were given, as `cqc.decode` takes them."""
    given = {name: value for name in names if (value := getattr(options, name)) is not None}
    return {name: classifier_from(value) if name == "classifier" else value for name, value in given.items()}


def _show(name: str, results: Sequence[_Result], options: argparse.Namespace) -> int:
    worst = status.SUCCESS
    for result in results:
        if isinstance(result, Exception):
            worst = max(worst, _show_failure(name, result, options))
        elif isinstance(result, str):
            stdio.tell(f"{name}: {result}")
        else:
            _show_reading(name, result, options)
    codes = (each for each in results if isinstance(each, Reading | cqc.UnreadableError))
    if not options.json and (notice := next(filter(None, map(part_notice, codes)), None)):
        stdio.tell(f"{name}: {notice}")
    return worst


def _show_reading(name: str, reading: Reading, options: argparse.Namespace) -> None:
    if options.output is not None:
        _refuse_replacing_image(options.output, reading.data)
        _deliver(reading, options.output)
    if options.json:
        listing.say_json(name, reading)
    elif options.layers or options.all or options.is_batch:
        listing.say_fields(name if options.is_batch else None, reading, options.layers)
    elif options.output is None:
        _deliver(reading, stdio.STANDARD)
    listing.warn_if_unvouched(_place(name, reading, options), reading)


def _show_failure(name: str, error: Exception, options: argparse.Namespace) -> int:
    if options.json:
        listing.say_json(name, error)
    elif options.layers and isinstance(error, cqc.UnreadableError):
        listing.say_partial(name if options.is_batch else None, error.layers)
    return status.report(error, _place(name, error, options))


def _place(name: str, code: _Result, options: argparse.Namespace) -> str:
    if not (options.all and isinstance(code, Reading | cqc.UnreadableError)):
        return name
    x, y = (sum(values) / len(values) for values in zip(*code.corners, strict=True))
    return f"{name}, page {code.page} at ({x:.0f}, {y:.0f})"


def _refuse_replacing_image(output: str, payload: bytes) -> None:
    """`-o plain.png` is more likely a slip than a wish to put text in a picture's place."""
    if stdio.is_standard_output(output) or not Path(output).is_file() or _is_image(payload):
        return
    with Path(output).open("rb") as file:
        if _is_image(file.read(HEAD_BYTES)):
            raise ValueError(f"{output} is an image, and the code's payload is not: write to another file")


def _is_image(content: bytes) -> bool:
    return any(re.match(start, content[:HEAD_BYTES], re.DOTALL) for start in (*SIGNATURES.values(), SVG))


def _deliver(reading: Reading, output: str) -> None:
    """One payload: exact for a program, and harmless for a terminal."""
    if not stdio.is_terminal(output):
        stdio.write(output, reading.data)
        if reading.separate:
            stdio.tell("the code's three messages were joined; --layers or --json keeps them apart")
    elif reading.separate:
        listing.say_fields(None, reading, by_layer=True)
    else:
        listing.say_paragraphs(reading)
        if reading.text is None:
            stdio.tell(f"these {len(reading.data):,} bytes are not text; -o FILE saves them exactly")
