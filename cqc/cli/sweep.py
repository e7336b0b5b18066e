"""`cqc sweep` and `cqc plot`: error and read rates over a simulated channel."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from cqc.cli.escaping import escaped
from cqc.cli.stdio import is_standard_output, refuse_overwriting, say, tell, write

_SHOWN = ("classifier", "reader", "scale", "frames", "bit_errors", "ber", "frr")


def _several(help: str, default: str | None = None) -> Any:
    """An option that takes a list with commas, or is repeated."""
    return typer.Option(help=f"{help} Default: {default}." if default else help, metavar="LIST")


def sweep(
    output: Annotated[
        Path,
        typer.Option("--output", "-o", help="The CSV, which is resumed if it exists; - is standard output."),
    ],
    channel: Annotated[
        list[str] | None,
        typer.Option(
            help="A preset (gaussian, covariance, screen, print, clean), a TOML file, "
            "or stages such as 'defocus(radius_px=2) | jpeg(quality=60)'. Repeatable. Default: gaussian.",
            metavar="CHANNEL",
        ),
    ] = None,
    psnr: Annotated[list[str] | None, _several("The colour noise's PSNR in dB, before clipping.")] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            "--vary",
            metavar="NAME=LIST",
            help="Values of any parameter, as in jpeg.quality=20:90:10. Repeatable.",
        ),
    ] = None,
    version: Annotated[list[str] | None, _several("1 to 40.", "5")] = None,
    error: Annotated[list[str] | None, _several("The correction level: L, M, Q or H.", "Q")] = None,
    scale: Annotated[
        list[str] | None,
        _several("Pixels a module.", "1, or 6 with blur, geometry, JPEG or detection"),
    ] = None,
    border: Annotated[list[str] | None, _several("The margin in modules.", "4")] = None,
    colours: Annotated[list[str] | None, _several("pure, dark-magenta or compatible.", "pure")] = None,
    pilots: Annotated[list[str] | None, _several("Coloured finder patterns: yes or no.", "no")] = None,
    mask: Annotated[list[str] | None, _several("best, shared or random.", "best")] = None,
    classifier: Annotated[
        list[str] | None,
        _several(
            "adaptive, none, threshold, euclidean, mahalanobis, mahalanobis-true, kmeans or pilots.",
            "adaptive",
        ),
    ] = None,
    reader: Annotated[
        list[str] | None,
        _several("errors-only, native (soft decoding too), zxing, zbar or none.", "errors-only"),
    ] = None,
    grid: Annotated[list[str] | None, _several("known or detected.", "known")] = None,
    sampling: Annotated[list[str] | None, _several("mean, centre or palette-mean.", "mean")] = None,
    clip: Annotated[list[str] | None, _several("Clip pixels to 8 bits: yes or no.", "yes")] = None,
    frames: Annotated[int, typer.Option(min=1, help="Frames a point.")] = 1000,
    max_errors: Annotated[
        int | None,
        typer.Option(min=1, help="Stop a point early at this many bit errors."),
    ] = None,
    max_failures: Annotated[int | None, typer.Option(min=1, help="Or at this many failed reads.")] = None,
    seed: Annotated[list[str] | None, _several("The same seed gives the same counts.", "0")] = None,
    jobs: Annotated[int, typer.Option(help="Worker processes; -1 for one a core.")] = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Replace the CSV, and start again.")] = False,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="No progress bar or summary.")] = False,
) -> None:
    """Measure bit error and read rates over a simulated channel, one CSV row a point.

    A LIST is values with commas. A range such as 10:14:2 includes its end. Every combination is run.
    """
    from cqc.sweep import run

    symbol = {"version": version, "error": error, "scale": scale, "border": border, "colours": colours}
    receiver = {"classifier": classifier, "reader": reader, "grid": grid, "sampling": sampling, "clip": clip}
    given: dict[str, Any] = {
        "channel": channel,
        "psnr_db": psnr,
        "pilots": pilots,
        "mask": mask,
        "seed": seed,
    }
    refuse_overwriting(str(output), channel or ())
    with _file_for(output) as path:
        if not (fresh or quiet) and path.is_file():
            tell(f"going on from the rows in {output}; --fresh starts again")
        rows = run(
            **{name: value for name, value in (given | symbol | receiver).items() if value},
            vary=_parameters(vary or []),
            frames=frames,
            max_errors=max_errors,
            max_failures=max_failures,
            output=path,
            resume=not fresh,
            jobs=jobs,
            scheduler=scheduler,
            progress=not quiet and sys.stderr.isatty(),
        )
    if not quiet and path == output:
        _summarise(rows)


def plot(
    sources: Annotated[list[Path], typer.Argument(metavar="CSV...", help="What `cqc sweep` wrote.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The figure to write: PNG, SVG or PDF.")],
    y: Annotated[
        str,
        typer.Option(
            "--y",
            "-y",
            help="ber, ber_red, ber_green, ber_blue, byte_error_rate, frr, ssr, mutual_information, "
            "colour_shift, cluster_spread, least_distance, measured_psnr_db or image_psnr_db.",
        ),
    ] = "ber",
    x: Annotated[
        str | None, typer.Option("--x", "-x", help="A swept number; by default the one with the most values.")
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=LIST", help="Draw only these rows, as in reader=zxing. Repeatable."),
    ] = None,
    title: Annotated[str, typer.Option(help="Written above the curves.")] = "",
) -> None:
    """Draw a sweep's curves, with 95% intervals."""
    import cqc.sweep
    from cqc.sweep.planning.plan import values_of

    rows = [row for source in sources for row in cqc.sweep.load(source)]
    for name, text in _parameters(where or []).items():
        wanted = values_of(name, text)
        rows = [row for row in rows if row.get(name) in wanted or row.get(name) in text]
        if not rows:
            raise ValueError(f"no row has {name}={','.join(text)}")
    cqc.sweep.plot(rows, output, y=y, x=x, title=title)


@contextmanager
def _file_for(output: Path) -> Iterator[Path]:
    """Standard output cannot be brought up to date, so it gets the finished file."""
    if not is_standard_output(str(output)):
        yield output
        return
    from tempfile import TemporaryDirectory

    with TemporaryDirectory() as folder:
        yield (path := Path(folder, "sweep.csv"))
        write(str(output), path.read_bytes())


def _parameters(settings: list[str]) -> dict[str, list[str]]:
    parameters: dict[str, list[str]] = {}
    for setting in settings:
        name, equals, values = setting.partition("=")
        if not equals:
            raise ValueError(f"expected NAME=VALUES, as in jpeg.quality=20:90:10, not {setting!r}")
        parameters.setdefault(name.strip(), []).append(values)
    return parameters


def _summarise(rows: list[dict[str, Any]]) -> None:
    from cqc.sweep.plotting.curves import differing_settings

    columns = list(dict.fromkeys([*differing_settings(rows), *_SHOWN]))
    table = [columns, *([_shown(row[name]) for name in columns] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for line in table:
        say("  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True)))


def _shown(value: object) -> str:
    return "" if value is None else f"{value:.4g}" if isinstance(value, float) else escaped(str(value))
