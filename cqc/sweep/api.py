"""The public ways to run a sweep and to read one back."""

import errno
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from cqc.sweep.planning.plan import Sources, points_of
from cqc.sweep.planning.point import PSNR
from cqc.sweep.running.receivers import options_of
from cqc.sweep.running.schedule import Limits, run_to_limits
from cqc.sweep.running.workers import workers_for
from cqc.sweep.storing.rows import SOFTWARE, Record, Row
from cqc.sweep.storing.table import Table
from cqc.writing.settings import whole_number

Words = str | Iterable[str]
Numbers = float | str | Iterable[float | str]
Switches = bool | str | Iterable[bool | str]


def run(
    channel: Sources = "gaussian",
    *,
    psnr_db: Numbers | None = None,
    vary: Mapping[str, Numbers] | None = None,
    classifier: Words = "adaptive",
    reader: Words = "errors-only",
    version: Numbers = 5,
    error: Words = "Q",
    scale: Numbers | None = None,
    border: Numbers = 4,
    colours: Words = "pure",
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
        channel: a preset's name, a TOML file, a line of stages or a `Channel`; a dict gives them names.
        psnr_db: of the channel's colour noise, before clipping.
        vary: values for other parameters of the channel, as in {"jpeg.quality": "20:90:10"}.
        classifier: any of `cqc.decode`'s, or "mahalanobis-true", which is told the noise's covariances.
        reader: "errors-only", "native" (soft decoding too), "zxing", "zbar" or "none".
        version, error, colours, pilots: as in `cqc.encode`.
        scale: pixels a module. By default 1, or 6 for a detected grid, blur, geometry or JPEG.
        border: the margin, in modules.
        mask: "best", "shared" or "random".
        grid: "known" to the receiver, or "detected" by it.
        sampling: a module's "mean", its "centre" pixel, or "palette-mean": the mean for the palette only.
        clip: whether the receiver gets 8-bit pixels, or the channel's unclipped values.
        frames, max_errors, max_failures: a point stops at this many frames, bit errors or failed reads.
        output: a CSV file, which is brought up to date as batches finish.
        resume: whether to go on from the rows in `output`, or to replace the file.
        jobs: worker processes; -1 for one a core.
        scheduler: the address of a Dask scheduler, to use in place of `jobs`.
        progress: whether to draw a progress bar on standard error.
    """
    parameters = dict(vary or {})
    if psnr_db is not None and parameters.setdefault(PSNR, psnr_db) is not psnr_db:
        raise ValueError(f"the PSNR is given twice: on its own, and as {PSNR}")
    symbol = {"version": version, "error": error, "colours": colours, "pilots": pilots, "mask": mask}
    image = {"scale": scale, "border": border, "grid": grid, "sampling": sampling, "clip": clip}
    points = points_of(
        channel, parameters, {"seed": seed, **symbol, **image, "classifier": classifier, "reader": reader}
    )
    limits = Limits(
        whole_number(frames, "frames", 1),
        _limit(max_errors, "max_errors"),
        _limit(max_failures, "max_failures"),
    )
    if max_failures is not None and any(point.reader == "none" for point in points):
        raise ValueError("max_failures counts failed reads, so it needs a reader")
    workers = workers_for(jobs, scheduler)
    # A reader that is not installed should say so here, unless other machines do the reading.
    for point in points if scheduler is None else ():
        options_of(point)

    table = _table_at(output, resume)
    table.show_parameters(parameters)
    records = [table.records.setdefault(point, Record(point, name)) for point, name in points.items()]
    unfinished = [record for record in records if limits.share_done(record.totals) < 1]
    for record in unfinished:
        if record.software != SOFTWARE:
            raise ValueError(f"{output} was begun by {record.software}, not {SOFTWARE}: use another file")
    # A pipe cannot be brought up to date, so it is written once.
    is_stream = output is not None and Path(output).exists() and not Path(output).is_file()
    if unfinished:
        with workers as started, _progress_bar(progress) as show:
            for _ in run_to_limits(unfinished, limits, started):
                if output is not None and not is_stream:
                    table.save(output)
                show(lambda: sum(limits.share_done(record.totals) for record in records) / len(records))
    if output is not None and is_stream:
        table.save(output)
    return table.rows(points)


def load(path: str | os.PathLike[str]) -> list[Row]:
    """The rows of a sweep's CSV, as `run` returns them, even if a spreadsheet has saved it since."""
    table = Table.load(path)
    return table.rows(table.records)


def _limit(value: int | None, name: str) -> float:
    return math.inf if value is None else whole_number(value, name, 1)


def _table_at(output: str | os.PathLike[str] | None, resume: bool) -> Table:
    if output is None:
        return Table()
    path = Path(output)
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), os.fspath(output))
    return Table.load(path) if resume and path.is_file() and path.stat().st_size else Table()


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
