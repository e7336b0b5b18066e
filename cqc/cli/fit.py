"""`cqc fit`: a simulated channel that imitates real photos."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from cqc.cli import stdio
from cqc.cli.measure import Photos, SentImage


def fit(
    photos: Photos,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The TOML file to write; - is standard output.")
    ],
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
    found = fit_photos(
        map(stdio.image_source, photos), None if sent is None else stdio.image_source(sent), module_mm
    )
    stdio.write(str(output), found.link.to_toml().encode())
    if not quiet:
        size = f"{found.module_mm:g} mm, " if found.module_mm else ""
        stdio.tell(f"fitted to {found.photos} of the photos")
        stdio.tell(
            f"its modules are {size}{found.module_px:.1f} pixels wide, in version {found.version}; "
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
