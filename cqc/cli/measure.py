"""`cqc measure`, `cqc fit` and `cqc sheet`: the rates in real photos, and a channel that imitates them."""

import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from cqc.cli import stdio
from cqc.cli.rows import CLASSIFIER_HELP, READER_HELP, classifiers_from, file_for, several, summarise
from cqc.cli.stdio import output_option

_SHOWN = ("classifier", "reader", "scale", "frames", "located", "ber", "frr")
_FEWEST_PIXELS = 3
"""Pixels a module below which the camera, and not the print, is the likely limit."""
Photos = Annotated[list[str], typer.Argument(metavar="PHOTOS", help="Images, folders or videos.")]
SentImage = Annotated[
    str | None,
    typer.Option(metavar="IMAGE", help="The code that the photos show. Leave it out for `cqc sheet`'s page."),
]


def measure(
    photos: Photos,
    output: Annotated[
        Path | None, output_option("The CSV, whose other rows are kept; - is standard output.")
    ] = None,
    sent: SentImage = None,
    classifier: Annotated[list[str] | None, several(f"{CLASSIFIER_HELP}.", "adaptive")] = None,
    reader: Annotated[list[str] | None, several(READER_HELP, "native")] = None,
    name: Annotated[
        str, typer.Option(help="What to call these photos in the CSV and in legends.")
    ] = "photos",
    per_photo: Annotated[bool, typer.Option("--per-photo", help="Give each photo rows of its own.")] = False,
    export: Annotated[
        Path | None, typer.Option(help="Also write the samples with their true colours to this .npz file.")
    ] = None,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="No summary or advice.")] = False,
) -> None:
    """Measure bit error and read rates in real photos, as rows that `cqc plot` draws beside a sweep's."""
    from cqc import sweep

    for written in (output, export):
        stdio.refuse_overwriting(written, [*photos, sent])
    with nullcontext() if output is None else file_for(output) as path:
        rows = sweep.measure(
            map(stdio.image_source, photos),
            None if sent is None else stdio.image_source(sent),
            classifier=classifiers_from(classifier or ["adaptive"]),
            reader=reader or "native",
            name=name,
            per_photo=per_photo,
            output=path,
            export=export,
        )
    if quiet:
        return
    if path == output:
        summarise(rows, ["photo", "page", *_SHOWN, "reason"] if per_photo else _SHOWN)
    if sent is None and any(row["reads"] is not None for row in rows):
        (stdio.say if path == output else stdio.tell)(_advice(rows))


def fit(
    photos: Photos,
    output: Annotated[Path, output_option("The TOML file to write; - is standard output.")],
    sent: SentImage = None,
    module_mm: Annotated[
        float | None,
        typer.Option(help="Which of the sheet's module sizes to fit. By default the smallest that reads."),
    ] = None,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="No summary.")] = False,
) -> None:
    """Fit a channel to photos of a known code, for `cqc sweep` to use."""
    from cqc.sweep.measuring.fitting import fit_photos

    stdio.refuse_overwriting(output, [*photos, sent])
    code = None if sent is None else stdio.image_source(sent)
    found = fit_photos(map(stdio.image_source, photos), code, module_mm)
    stdio.write(str(output), found.link.to_toml().encode())
    if not quiet:
        size = f"{found.code.module_mm:g} mm, " if found.code.module_mm else ""
        version = found.code.design["version"]
        stdio.tell(f"fitted to {found.photos} of the photos")
        stdio.tell(
            f"its modules are {size}{found.module_px:.1f} pixels wide, in version {version}; "
            "the channel is for images of one pixel a module"
        )
        stdio.tell("classifier    BER in the photos    BER of the fit")
        for name, measured, chance, predicted in found.rates:
            stdio.tell(f"{name:14}{measured:.5f} ± {chance:.5f}    {predicted:.5f}")
    for name, measured, _, predicted in (each for each in found.rates if each.disagree):
        warnings.warn(
            f"do not rely on this channel for {name}: "
            f"it predicts a bit error rate of {predicted:.2g}, and the photos have {measured:.2g}",
            stacklevel=1,
        )


def sheet(
    output: Annotated[Path, output_option("The page to write: PDF, SVG or PNG.")],
) -> None:
    """Write a printable test sheet. From photos of it, `cqc measure` finds the smallest module that reads."""
    from cqc.sweep import save_sheet

    save_sheet(output)


def _advice(rows: Sequence[dict[str, Any]]) -> str:
    from cqc.sweep.measuring.sheet import MODULE_MM, RELIABLE, smallest_module

    smallest, sizes = smallest_module(rows), sorted({row[MODULE_MM] for row in rows})
    if smallest is None:
        return (
            f"No size on the sheet read {RELIABLE:.0%} of the time, up to modules of {sizes[-1]:g} mm. "
            "Check that the print is in colour, and that the photos are sharp and near."
        )
    advice = f"The smallest module that this printer and camera can read is {smallest:g} mm."
    if smallest == sizes[0]:
        return f"{advice} No smaller one was in the photos."
    below = sizes[sizes.index(smallest) - 1]
    pixels_a_mm = max(row["scale"] / row[MODULE_MM] for row in rows if row[MODULE_MM] == sizes[-1])
    if (pixels := below * pixels_a_mm) < _FEWEST_PIXELS:
        return f"{advice} One of {below:g} mm had only {pixels:.1f} pixels, so nearer photos may read it."
    return advice
