"""The public ways to run a sweep and to read one back."""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path

from cqc.sweep.planning.own_code import Classifiers, OwnCode
from cqc.sweep.planning.plan import Sources, plan_of, values_of
from cqc.sweep.planning.point import PSNR, Point, grouped
from cqc.sweep.plotting.curves import differing_settings
from cqc.sweep.running.batch import replayed
from cqc.sweep.running.receivers import Receiver
from cqc.sweep.running.schedule import Limits, run_to_limits
from cqc.sweep.running.workers import Workers, workers_for
from cqc.sweep.storing.exporting import LabelledSamples, exporting, save_failures
from cqc.sweep.storing.rows import MOST_FAILED_FRAMES, Record, Row
from cqc.sweep.storing.table import Table, adopt, table_at, unmixed
from cqc.sweep.thresholds.search import searched, target_of
from cqc.writing.colour_sets import Colours
from cqc.writing.settings import whole_number

Words = str | Iterable[str]
Numbers = float | str | Iterable[float | str]
Switches = bool | str | Iterable[bool | str]
Show = Callable[[Callable[[], float]], None]

_FRAMES, _SEARCH_FRAMES = 1000, 100_000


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
    frames: int | None = None,
    max_errors: int | None = None,
    max_failures: int | None = None,
    target: Mapping[str, float] | None = None,
    within: float | None = None,
    output: str | os.PathLike[str] | None = None,
    export: str | os.PathLike[str] | None = None,
    failures: str | os.PathLike[str] | None = None,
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
        error: the correction level, "L", "M", "Q" or "H"; or three letters such as "LLH", for red, green
            and blue.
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
        frames: the most frames that a point gets: by default 1,000, or 100,000 with a `target`.
        max_errors: a point stops early at this many bit errors, once they are spread over enough frames.
        max_failures: a point stops early at this many failed reads.
        target: a rate and its level, such as {"ber": 0.001} or {"frr": 0.99}. The sweep then chooses its own
            points and frames, until `crossing` knows where each curve passes that level. It searches the
            PSNR, unless only another parameter is given several values: then it searches between those.
        within: how well it must know, as half the width of the 95% interval. The default is 0.1 dB, or a
            hundredth of another parameter's range.
        output: a CSV file, which is brought up to date as batches finish.
        export: a NumPy .npz file for the samples of every frame, with their true colours and the palette's.
        failures: a folder for the first ten frames of each point that did not read: the capture, which
            `cqc inspect` explains, the code that was sent, and the settings.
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
    # An iterator would be used up by its first reader.
    parameters = {name: values_of(name, given) for name, given in parameters.items()}
    symbol = {"version": version, "error": error, "colours": colours, "pilots": pilots, "mask": mask}
    image = {"scale": scale, "border": border, "grid": grid, "sampling": sampling, "clip": clip}
    plan = plan_of(channel, parameters, classifier, {"seed": seed, **symbol, **image, "reader": reader})
    most_frames = whole_number(
        (_FRAMES if target is None else _SEARCH_FRAMES) if frames is None else frames, "frames", 1
    )
    most_errors = math.inf if max_errors is None else whole_number(max_errors, "max_errors", 1)
    most_failures = math.inf if max_failures is None else whole_number(max_failures, "max_failures", 1)
    limits = Limits(most_frames, most_errors, most_failures)
    for name, given in (("max_failures", max_failures), ("failures", failures)):
        if given is not None and any(point.reader == "none" for point in plan.points):
            raise ValueError(f"{name} counts failed reads, so it needs a reader")
    if target is None and within is not None:
        raise ValueError("within says how well to find a threshold, so it needs a target")
    if target is not None and (max_errors or max_failures):
        raise ValueError("a sweep with a target chooses when to stop: leave out max_errors and max_failures")
    goal = None if target is None else target_of(target, within, parameters, most_frames)
    workers = workers_for(jobs, scheduler)
    # A reader that is not installed should say so here, unless other machines do the reading.
    for point in plan.points:
        Receiver(point if scheduler is None else replace(point, reader="none"), plan.own)

    with (
        exporting(export, output) as labelled,
        table_at(output, keep_rows=resume) as table,
        ExitStack() as stack,
    ):
        if failures is not None:
            Path(failures).mkdir(parents=True, exist_ok=True)
        table.show_parameters(parameters)
        table.warn_of_namesakes(plan.labels)
        points = unmixed(
            table, plan.points, lambda record: not goal and limits.share_done(record.totals) == 1
        )
        # Neither starts unless there is work to do.
        started = cache(lambda: (stack.enter_context(workers), stack.enter_context(_progress_bar(progress))))

        def count(namesakes: Mapping[Point, Point], frames: int) -> None:
            """Each point takes its names from one of the plan's."""
            records = [
                table.record_for(point, plan.points[namesake], plan.labels[point.classifier])
                for point, namesake in namesakes.items()
            ]
            _count(records, replace(limits, frames=frames), table, plan.own, started)

        if goal:
            points = searched(points, goal, table, plan.own, count)
        else:
            count(dict(zip(points, plan.points, strict=True)), most_frames)
        records = [table.records[point] for point in points]
        if labelled:
            _export(records, table, plan.own, labelled)
        if failures is not None:
            for record, label in zip(records, _labels(records, table), strict=True):
                save_failures(_with_failed_frames(record, plan.own, started), label, plan.own, Path(failures))
        return table.rows(points)


def _count(
    records: Sequence[Record],
    limits: Limits,
    table: Table,
    own: OwnCode,
    started: Callable[[], tuple[Workers, Show]],
) -> None:
    unfinished = [record for record in records if limits.share_done(record.totals) < 1]
    for record in unfinished:
        adopt(record)
    if unfinished:
        workers, show = started()
        for _ in run_to_limits(unfinished, limits, workers, own):
            table.save()
            show(lambda: sum(limits.share_done(record.totals) for record in records) / len(records))


def _export(records: Sequence[Record], table: Table, own: OwnCode, labelled: LabelledSamples) -> None:
    """Frames are made again here, so that those of an earlier run or of other machines are there too."""
    views = grouped(records, lambda record: (record.point.scene, record.point.view))
    for view, label in zip(views, _labels([view[0] for view in views], table), strict=True):
        # The classifier has a say only in finding the symbol.
        classifier = "adaptive" if view[0].point.grid == "detected" else "none"
        receiver = Receiver(replace(view[0].point, classifier=classifier, reader="none"), own)
        for frame, symbol, _, seen in replayed(receiver, range(max(each.frames for each in view)), own):
            if seen.samples is not None:
                labelled.add(seen.samples, symbol.modules, f"{label}, frame={frame}", seen.references)


def _labels(records: Sequence[Record], table: Table) -> list[str]:
    """The channel's name, and the settings in which the records differ."""
    rows = table.rows(record.point for record in records)
    names = dict.fromkeys(["channel_name", *differing_settings(rows)])
    return [", ".join(f"{name}={row[name]}" for name in names) for row in rows]


def _with_failed_frames(record: Record, own: OwnCode, started: Callable[[], tuple[Workers, Show]]) -> Record:
    """Frames that failed in an earlier run are found by counting again."""
    wanted = min(record.failures, MOST_FAILED_FRAMES)
    if len(record.failed_frames) == wanted:
        return record
    again = replace(record, totals={}, failed_frames=[])
    _count([again], Limits(record.frames, failures=wanted), Table(), own, started)
    return again


def load(path: str | os.PathLike[str]) -> list[Row]:
    """The rows of a sweep's CSV, as `run` returns them, even if a spreadsheet has saved it since."""
    table = Table.load(path)
    return table.rows(table.records)


@contextmanager
def _progress_bar(shown: bool) -> Iterator[Show]:
    if not shown:
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), redirect_stdout=False, redirect_stderr=False) as bar:
        task = bar.add_task("Sweeping", total=1)
        yield lambda share: bar.update(task, completed=share())
