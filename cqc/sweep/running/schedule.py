"""Dealing out batches, and adding them up in the order of their frames."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass

import numpy as np

from cqc.arrays import Floats
from cqc.qr.layout import size_of
from cqc.sweep.planning.own_code import OwnCode
from cqc.sweep.planning.point import Point, grouped
from cqc.sweep.running.batch import Batch, run_batch
from cqc.sweep.running.counting import Counts
from cqc.sweep.running.workers import Workers
from cqc.sweep.storing.rows import MOST_FAILED_FRAMES, Record

_BATCH_SECONDS = 0.5
_MOST_GROWTH = 8
_MOST_BATCH_MODULES = 140_000
_SCENES_IN_A_LANE = 8
_POLL_SECONDS = 1
_ENOUGH_ERROR_FRAMES = 50
"""Effective frames with errors. Stopping at n of them overstates the BER by about 0.6 / n."""


@dataclass(frozen=True)
class Limits:
    """A point stops at the first frame that reaches any of them.

    Errors come in bursts, so `errors` also needs enough frames with errors. Those are counted as Kish's
    effective number, (Σe)² / Σe², to which a frame adds little if others have far more errors.
    """

    frames: int
    errors: float = math.inf
    failures: float = math.inf

    def share_done(self, totals: Counts) -> float:
        return min(float(self._progress(totals)), 1) if totals else 0

    def frames_wanted(self, totals: Counts, counts: Counts) -> int:
        """How many of these next frames the point takes."""
        names = ("frames", "bit_errors", "bit_errors_squared", "reads")
        running = {name: totals.get(name, 0) + counts[name].cumsum() for name in names}
        is_done = self._progress(running) >= 1
        return int(is_done.argmax()) + 1 if is_done.any() else len(is_done)

    def _progress(self, totals: Counts) -> Floats:
        errors, squares = (np.asarray(totals[name], float) for name in ("bit_errors", "bit_errors_squared"))
        error_frames = errors**2 / np.maximum(squares, 1)
        by_errors = np.minimum(errors / self.errors, error_frames / min(self.errors, _ENOUGH_ERROR_FRAMES))
        by_failures = (totals["frames"] - totals["reads"]) / self.failures
        return np.asarray(np.max([totals["frames"] / self.frames, by_errors, by_failures], axis=0))


class Lane:
    """Points that run together because they share their symbols."""

    def __init__(self, records: Sequence[Record], limits: Limits) -> None:
        self._records, self._limits = list(records), limits
        self._next = self._added = min(record.frames for record in records)
        self._early: dict[int, Batch] = {}
        self._size = 1
        self._largest = max(_MOST_BATCH_MODULES // size_of(records[0].point.version) ** 2, 1)
        self.running = 0

    @property
    def has_work(self) -> bool:
        return bool(self._records) and self._next < self._limits.frames

    def next_batch(self, slots: int) -> tuple[list[Point], range]:
        # Batches shrink toward the end, so that the workers finish together.
        share = math.ceil((self._limits.frames - self._next) / slots)
        frames = range(self._next, self._next + min(self._size, share))
        points = [record.point for record in self._records if record.frames < frames.stop]
        self._next, self.running = frames.stop, self.running + 1
        return points, frames

    def collect(self, batch: Batch) -> None:
        self.running -= 1
        fitting = len(batch.frames) * min(_BATCH_SECONDS / max(batch.seconds, 1e-6), _MOST_GROWTH)
        self._size = min(max(int(fitting), 1), self._largest)
        self._early[batch.frames.start] = batch
        while self._added in self._early:
            self._add(self._early.pop(self._added))

    def _add(self, batch: Batch) -> None:
        for record in self._records:
            if record.frames < batch.frames.stop:
                unseen = record.frames - batch.frames.start
                counts = {name: values[unseen:] for name, values in batch.counts[record.point].items()}
                wanted = self._limits.frames_wanted(record.totals, counts)
                if len(record.failed_frames) == record.failures:
                    failed = record.frames + np.flatnonzero(~counts["reads"][:wanted])
                    record.failed_frames = [*record.failed_frames, *failed.tolist()][:MOST_FAILED_FRAMES]
                # What an earlier release did not count from the first frame stays uncounted.
                record.totals = {
                    name: record.totals.get(name, 0) + counts[name][:wanted].sum(axis=0)
                    for name in counts.keys() & (record.totals or counts).keys()
                }
        self._records = [record for record in self._records if self._limits.share_done(record.totals) < 1]
        self._added = batch.frames.stop


def run_to_limits(
    records: Sequence[Record], limits: Limits, workers: Workers, own: OwnCode
) -> Iterator[None]:
    """Bring unfinished records to their limits, pausing whenever batches have come back."""
    lanes = [Lane(members, limits) for members in _lane_members(records)]
    code = own.packed() if workers.are_elsewhere else own
    running: dict[Future[Batch], Lane] = {}
    while True:
        slots = next(workers.slots)
        while len(running) < slots and (ready := [lane for lane in lanes if lane.has_work]):
            lane = min(ready, key=lambda lane: lane.running)
            running[workers.executor.submit(run_batch, *lane.next_batch(slots), code)] = lane
        if not running:
            return
        # Waking now and then lets `slots` notice a cluster that has lost its workers.
        finished = wait(running, _POLL_SECONDS, FIRST_COMPLETED).done
        for future in finished:
            running.pop(future).collect(future.result())
        if finished:
            yield


def _lane_members(records: Sequence[Record]) -> Iterator[list[Record]]:
    for design in grouped(records, lambda record: record.point.design):
        scenes = grouped(design, lambda record: record.point.scene)
        # Where the symbol has to be found, making it is too small a part of the work to share.
        step = 1 if any(record.point.grid == "detected" for record in design) else _SCENES_IN_A_LANE
        for start in range(0, len(scenes), step):
            yield [record for scene in scenes[start : start + step] for record in scene]
