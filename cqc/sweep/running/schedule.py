"""Dealing out batches, and adding them up in the order of their frames."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass

import numpy as np

from cqc.arrays import Floats
from cqc.qr.layout import size_of
from cqc.sweep.planning.point import Point, grouped
from cqc.sweep.running.batch import Batch, run_batch
from cqc.sweep.running.counting import Counts
from cqc.sweep.running.workers import Workers
from cqc.sweep.storing.rows import Record

_BATCH_SECONDS = 0.5
_MOST_GROWTH = 8
_MOST_BATCH_MODULES = 140_000
_SCENES_IN_A_LANE = 8


@dataclass(frozen=True)
class Limits:
    """A point stops at the first frame that reaches any of them."""

    frames: int
    errors: float = math.inf
    failures: float = math.inf

    def share_done(self, totals: Counts) -> float:
        return min(float(self._progress(totals)), 1) if totals else 0

    def frames_wanted(self, totals: Counts, counts: Counts) -> int:
        """How many of these next frames the point takes."""
        running = {
            name: totals.get(name, 0) + counts[name].cumsum() for name in ("frames", "bit_errors", "reads")
        }
        return int(np.searchsorted(self._progress(running), 1)) + 1

    def _progress(self, totals: Counts) -> Floats:
        failures = totals["frames"] - totals["reads"]
        shares = totals["frames"] / self.frames, totals["bit_errors"] / self.errors, failures / self.failures
        return np.asarray(np.max(shares, axis=0))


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
                record.totals = {
                    name: record.totals.get(name, 0) + values[:wanted].sum(axis=0)
                    for name, values in counts.items()
                }
        self._records = [record for record in self._records if self._limits.share_done(record.totals) < 1]
        self._added = batch.frames.stop


def run_to_limits(records: Sequence[Record], limits: Limits, workers: Workers) -> Iterator[None]:
    """Bring unfinished records to their limits, pausing whenever batches have come back."""
    lanes = [Lane(members, limits) for members in _lane_members(records)]
    running: dict[Future[Batch], Lane] = {}
    while True:
        slots = workers.slots()
        while len(running) < slots and (ready := [lane for lane in lanes if lane.has_work]):
            lane = min(ready, key=lambda lane: lane.running)
            running[workers.executor.submit(run_batch, *lane.next_batch(slots))] = lane
        if not running:
            return
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            running.pop(future).collect(future.result())
        yield


def _lane_members(records: Sequence[Record]) -> Iterator[list[Record]]:
    for design in grouped(records, lambda record: record.point.design):
        scenes = grouped(design, lambda record: record.point.scene)
        # Where the symbol has to be found, making it is too small a part of the work to share.
        step = 1 if any(record.point.grid == "detected" for record in design) else _SCENES_IN_A_LANE
        for start in range(0, len(scenes), step):
            yield [record for scene in scenes[start : start + step] for record in scene]
