"""The public ways to run a sweep and to read one back."""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from cqc.sweep.planning.own_code import Classifiers
from cqc.sweep.planning.plan import Sources, plan_of
from cqc.sweep.planning.point import PSNR
from cqc.sweep.running.receivers import Receiver
from cqc.sweep.running.schedule import Limits, run_to_limits
from cqc.sweep.running.workers import workers_for
from cqc.sweep.storing.resuming import adopt, unmixed
from cqc.sweep.storing.rows import Row
from cqc.sweep.storing.table import Table, table_at
from cqc.writing.colour_sets import Colours
from cqc.writing.settings import whole_number

Words = str | Iterable[str]
Numbers = float | str | Iterable[float | str]
Switches = bool | str | Iterable[bool | str]


def run(
    channel: Sources = "gaussian",
    *,
    psnr_db: Numbers | None = None,
    vary: Mapping[str, Numbers] | None = None,
    classifier: Classifiers = "adaptive",
    reader: Words = "errors-only",
    version: Numbers = 5,
    error: Words = "Q",
    scale: Numbers | None = None,
    border: Numbers = 4,
    colours: Words | Colours | Iterable[str | Colours] = "pure",
    pilots: Switches = False,
    mask: Words = "best",
    grid: Words = "known",
    sampling: Words = "mean",
    clip: Switches = True,
    seed: Numbers = 0,
    frames: int = 1000,
    max_errors: int | None = None,
    max_failures: int | None = None,
    output: str | os.PathLike[str] | None = None,
    resume: bool = True,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
) -> list[Row]:
    """Send random symbols through a channel, and return one row for each combination of the settings.

    A row is a dict whose keys are the CSV's columns. Each argument from `channel` to `seed` takes one
    value or several; numbers may also be text such as "10:14:2", which includes its end.

    Args:
        channel: a preset's name, a TOML file, a line of stages or a `Channel`, which may hold stages of
            your own. A dict gives each channel a name.
        psnr_db: the PSNR of the channel's colour noise, before clipping.
        vary: values for other parameters of the channel, as in {"jpeg.quality": "20:90:10"}.
        classifier: any that `cqc.decode` takes, your own included, or "mahalanobis-true", which is told the
            noise's covariances. A dict gives each classifier a name.
        reader: "errors-only", "native" (soft decoding too), "zxing", "zbar" or "none".
        version: the symbol's version, from 1 to 40. Each symbol is filled with random bytes.
        error: the correction level, "L", "M", "Q" or "H".
        scale: pixels a module. By default it is 1, or 6 if the grid is detected or one of the package's
            stages blurs, moves or compresses the image.
        border: the margin, in modules.
        colours: a set's name or eight RGB triples, as in `cqc.encode`; or "black-and-white", which sends a
            plain QR code of the same version as a baseline.
        pilots: as in `cqc.encode`.
        mask: "best" for each layer, one "shared" by the layers, or "random".
        grid: "known" to the receiver, or "detected" by `cqc.inspect`.
        sampling: on the known grid, a module's "mean", its "centre" pixel, or "palette-mean", which is the
            mean for the palette and the centre for the data.
        clip: whether the receiver gets 8-bit pixels, or the channel's unclipped values.
        seed: from 0 to 2³² - 1. The same seed gives the same counts on any number of workers.
        frames: the most frames that a point gets.
        max_errors: a point stops early at this many bit errors, once they are spread over enough frames.
        max_failures: a point stops early at this many failed reads.
        output: a CSV file, which is brought up to date as batches finish.
        resume: whether to go on from the rows in `output`, or to replace the file.
        jobs: the number of worker processes, or -1 for one a core.
        scheduler: the address of a Dask scheduler, to use in place of `jobs`.
        progress: whether to draw a progress bar on standard error.

    Raises:
        ValueError: a setting is wrong, `output` cannot be resumed, or your own classifier or stage failed.
        OSError: another sweep is writing to `output`, or a worker or the scheduler was lost.
    """
    parameters = dict(vary or {})
    if psnr_db is not None and parameters.setdefault(PSNR, psnr_db) is not psnr_db:
        raise ValueError(f"the PSNR is given twice: on its own, and as {PSNR}")
    symbol = {"version": version, "error": error, "colours": colours, "pilots": pilots, "mask": mask}
    image = {"scale": scale, "border": border, "grid": grid, "sampling": sampling, "clip": clip}
    plan = plan_of(channel, parameters, classifier, {"seed": seed, **symbol, **image, "reader": reader})
    points = plan.points
    limits = Limits(
        whole_number(frames, "frames", 1),
        _limit(max_errors, "max_errors"),
        _limit(max_failures, "max_failures"),
    )
    if max_failures is not None and any(point.reader == "none" for point in points):
        raise ValueError("max_failures counts failed reads, so it needs a reader")
    workers = workers_for(jobs, scheduler)
    # A reader that is not installed should say so here, unless other machines do the reading.
    for point in points:
        Receiver(point if scheduler is None else replace(point, reader="none"), plan.own)

    with table_at(output, keep_rows=resume) as table:
        table.show_parameters(parameters)
        table.warn_of_namesakes(plan.labels)
        chosen = unmixed(table, points, lambda record: limits.share_done(record.totals) == 1)
        records = [
            table.record_for(point, name, plan.labels[point.classifier])
            for point, name in zip(chosen, points.values(), strict=True)
        ]
        unfinished = [record for record in records if limits.share_done(record.totals) < 1]
        for record in unfinished:
            adopt(record)
        if unfinished:
            with workers as started, _progress_bar(progress) as show:
                for _ in run_to_limits(unfinished, limits, started, plan.own):
                    table.save()
                    show(lambda: sum(limits.share_done(record.totals) for record in records) / len(records))
        return table.rows(chosen)


def load(path: str | os.PathLike[str]) -> list[Row]:
    """The rows of a sweep's CSV, as `run` returns them, even if a spreadsheet has saved it since."""
    table = Table.load(path)
    return table.rows(table.records)


def _limit(value: int | None, name: str) -> float:
    return math.inf if value is None else whole_number(value, name, 1)


@contextmanager
def _progress_bar(shown: bool) -> Iterator[Callable[[Callable[[], float]], None]]:
    if not shown:
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), redirect_stdout=False, redirect_stderr=False) as bar:
        task = bar.add_task("Sweeping", total=1)
        yield lambda share: bar.update(task, completed=share())
