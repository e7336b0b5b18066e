"""`cqc sweep` and `cqc plot`: error and read rates over a simulated channel."""

import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from cqc.cli.own_code import channel_from
from cqc.cli.rows import CLASSIFIER_HELP, READER_HELP, classifiers_from, file_for, several, summarise
from cqc.cli.stdio import escaped, output_option, refuse_overwriting, say, tell

Lists = list[str] | None
_SHOWN = ("classifier", "reader", "scale", "frames", "bit_errors", "ber", "frr")


def sweep(
    context: typer.Context,
    output: Annotated[Path, output_option("The CSV, which is resumed if it exists; - is standard output.")],
    channel: Annotated[
        Lists,
        Option(
            help="A preset (gaussian, covariance, screen, print, phone, clean), a TOML file, "
            "stages such as 'defocus(radius_px=2) | jpeg(quality=60)', or your own as module:name. "
            "Repeatable. Default: gaussian.",
            metavar="CHANNEL",
        ),
    ] = None,
    psnr: Annotated[Lists, several("The colour noise's PSNR in dB, before clipping.")] = None,
    vary: Annotated[
        Lists,
        Option(metavar="NAME=LIST", help="Values of any parameter, as in jpeg.quality=20:90:10. Repeatable."),
    ] = None,
    version: Annotated[Lists, several("1 to 40.", "5")] = None,
    error: Annotated[
        Lists, several("The correction level: L, M, Q or H, or one for each layer, as in LLH.", "Q")
    ] = None,
    scale: Annotated[
        Lists, several("Pixels a module.", "1, or 6 with blur, geometry, JPEG or detection")
    ] = None,
    border: Annotated[Lists, several("The margin in modules.", "4")] = None,
    colours: Annotated[
        Lists,
        several(
            "pure, dark-magenta, compatible, black-and-white, or eight RGB colours in hexadecimal.", "pure"
        ),
    ] = None,
    pilots: Annotated[Lists, several("Coloured finder patterns: yes or no.", "no")] = None,
    mask: Annotated[Lists, several("best, shared or random.", "best")] = None,
    classifier: Annotated[
        list[str] | None, several(f"{CLASSIFIER_HELP}; also mahalanobis-true.", "adaptive")
    ] = None,
    reader: Annotated[Lists, several(READER_HELP, "errors-only")] = None,
    grid: Annotated[Lists, several("known or detected.", "known")] = None,
    sampling: Annotated[Lists, several("mean, centre or palette-mean.", "mean")] = None,
    clip: Annotated[Lists, several("Clip pixels to 8 bits: yes or no.", "yes")] = None,
    frames: Annotated[
        int | None, Option(min=1, help="Frames a point. Default: 1000, or up to 100000 with --target.")
    ] = None,
    max_errors: Annotated[
        int | None,
        Option(min=1, help="Stop a point early at this many bit errors, spread over enough frames."),
    ] = None,
    max_failures: Annotated[int | None, Option(min=1, help="Or at this many failed reads.")] = None,
    target: Annotated[
        str | None,
        Option(
            metavar="RATE=LEVEL",
            help="Choose points and frames to find where curves pass this, as in ber=0.001 or frr=0.99.",
        ),
    ] = None,
    within: Annotated[
        float | None, Option(help="How well to find it: half the 95% interval. Default: 0.1 dB.")
    ] = None,
    seed: Annotated[Lists, several("The same seed gives the same counts.", "0")] = None,
    jobs: Annotated[int, Option(help="Worker processes; -1 for one a core.")] = 1,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    export: Annotated[
        Path | None, Option(help="Also write the samples with their true colours to this .npz file.")
    ] = None,
    failures: Annotated[
        Path | None,
        Option(metavar="DIR", help="Save up to 10 failed frames of each point here, for `cqc inspect`."),
    ] = None,
    fresh: Annotated[bool, Option("--fresh", help="Replace the CSV, and start again.")] = False,
    quiet: Annotated[bool, Option("--quiet", "-q", help="No progress bar or summary.")] = False,
) -> None:
    """Measure bit error and read rates over a simulated channel, one CSV row a point.

    A LIST is values with commas. A range such as 10:14:2 includes its end. Every combination is run.
    """
    from cqc.sweep import run
    from cqc.sweep.planning.point import PSNR
    from cqc.sweep.thresholds.search import searched_parameter

    # Most options are the library's arguments. Only those given are passed on, so its defaults hold.
    given = {name: value for name, value in context.params.items() if value not in (None, (), [])}
    for own in ("output", "psnr", "vary", "target", "fresh", "quiet"):
        given.pop(own, None)
    if channel:
        given["channel"] = list(map(channel_from, channel))
    if classifier:
        given["classifier"] = classifiers_from(classifier)
    varied = _parameters(vary or [])
    goal = None if target is None else _target(target)
    for written in (output, export):
        refuse_overwriting(written, channel or ())
    with file_for(output) as path:
        if not (fresh or quiet) and path.is_file():
            tell(f"going on from the rows in {output}; --fresh starts again")
        showing = not quiet and sys.stderr.isatty()
        rows = run(
            **given, psnr_db=psnr, vary=varied, target=goal, output=path, resume=not fresh, progress=showing
        )
    if not quiet and path == output:
        summarise(rows, _SHOWN)
    if goal and not quiet:
        searched = searched_parameter(varied | ({PSNR: psnr} if psnr else {}))
        for line in _thresholds(rows, "psnr_db" if searched == PSNR else searched, *goal.popitem()):
            (say if path == output else tell)(line)


def _target(text: str) -> dict[str, float]:
    name, _, level = text.partition("=")
    try:
        return {name.strip().lower(): float(level)}
    except ValueError:
        raise ValueError(f"--target is RATE=LEVEL, as in ber=0.001 or frr=0.99, not {text!r}") from None


def _thresholds(rows: list[dict[str, Any]], x: str, y: str, level: float) -> Iterator[str]:
    """Each curve's, and its gain over the first."""
    from cqc.sweep import Estimate, crossing, gain
    from cqc.sweep.plotting.curves import curves_of

    def shown(estimate: Estimate) -> str:
        form = ".2f" if x == "psnr_db" else ".4g"
        return f"{estimate:{form}} ({estimate.low:{form}} to {estimate.high:{form}})"

    curves = curves_of(rows, x)
    first = next(iter(curves))
    for label, curve in curves.items():
        # The search has already warned of what it could not find.
        with warnings.catch_warnings(action="ignore"):
            place, gained = crossing(curve, level, y=y, x=x), gain(curve, curves[first], level, y=y, x=x)
        if place is not None:
            over = "" if label == first or gained is None else f", a gain of {shown(gained)} over {first}"
            yield escaped(f"{label}: {y} {level:g} at {x} {shown(place)}{over}")


def plot(
    sources: Annotated[
        list[Path], typer.Argument(metavar="CSV", help="What `cqc sweep` or `cqc measure` wrote.")
    ],
    output: Annotated[Path, output_option("The figure to write: PNG, SVG or PDF.")],
    y: Annotated[
        str,
        Option(
            "--y",
            "-y",
            help="ber, ber_red, ber_green, ber_blue, byte_error_rate, frr, ssr, goodput, "
            "failure_rate, mutual_information, soft_information, colour_shift, cluster_spread, "
            "least_distance, measured_psnr_db or image_psnr_db.",
        ),
    ] = "ber",
    x: Annotated[
        str | None,
        Option(
            "--x",
            "-x",
            help="A column of numbers, swept or measured, or of words such as classifier or error. "
            "By default the most swept number.",
        ),
    ] = None,
    where: Annotated[
        Lists, Option(metavar="NAME=LIST", help="Draw only these rows, as in reader=zxing. Repeatable.")
    ] = None,
    title: Annotated[str, Option(help="Written above the curves.")] = "",
    xlabel: Annotated[str | None, Option(help="The words on the x axis.")] = None,
    ylabel: Annotated[str | None, Option(help="The words on the y axis.")] = None,
    labels: Annotated[
        list[str] | None, Option("--label", help="The legend's text: give it once for each curve.")
    ] = None,
    size: Annotated[str, Option(metavar="WxH", help="The width and height in inches.")] = "6.4x4.4",
    dpi: Annotated[int, Option(help="The pixels an inch of a PNG.")] = 150,
    theory: Annotated[bool, Option("--theory", help="Add the closed form for the gaussian channel.")] = False,
) -> None:
    """Draw the curves of sweeps and measurements, with 95% intervals."""
    import cqc.sweep
    from cqc.sweep.planning.plan import values_of

    refuse_overwriting(output, sources)
    rows = [row for source in sources for row in cqc.sweep.load(source)]
    for name, text in _parameters(where or []).items():
        wanted = [None if value == "" else value for value in values_of(name, text)]
        rows = [row for row in rows if row.get(name) in wanted or row.get(name) in text]
        if not rows:
            raise ValueError(f"no row has {name}={','.join(text)}")
    words: dict[str, Any] = {"title": title, "xlabel": xlabel, "ylabel": ylabel, "labels": labels or None}
    cqc.sweep.plot(rows, output, y=y, x=x, size=_inches(size), dpi=dpi, theory=theory, **words)


def _inches(size: str) -> tuple[float, float]:
    try:
        width, height = map(float, size.lower().split("x"))
    except ValueError:
        raise ValueError(f"--size is WIDTHxHEIGHT in inches, as in 3.5x2.6, not {size!r}") from None
    return width, height


def _parameters(settings: list[str]) -> dict[str, list[str]]:
    parameters: dict[str, list[str]] = {}
    for setting in settings:
        name, equals, values = setting.partition("=")
        if not equals:
            raise ValueError(f"expected NAME=VALUES, as in jpeg.quality=20:90:10, not {setting!r}")
        parameters.setdefault(name.strip(), []).append(values)
    return parameters
