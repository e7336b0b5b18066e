"""Frames as files (docs/reference/sweeps.md): samples to train a model on, and captures that did not read."""

import errno
import json
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any
from zlib import crc32

import numpy as np

from cqc.arrays import Bools, Floats
from cqc.files import replacing, write_atomically
from cqc.palette import LAYER_NAMES, colour_numbers
from cqc.qr.layout import layout_of, version_of
from cqc.sweep.planning.own_code import OwnCode
from cqc.sweep.planning.point import Point
from cqc.sweep.running.batch import replayed
from cqc.sweep.running.receivers import FORMAT_ERRORS, Receiver, Reception
from cqc.sweep.storing.rows import SOFTWARE, Record
from cqc.writing.formats import SWEEP_NOTE, png_of

_MODULE = np.dtype([("samples", "f4", 3), ("colours", "u1"), ("is_data", "?"), ("frame", "i4")])
_LONGEST_LABEL = 80


class LabelledSamples:
    """The modules wait in a file, since a long sweep has more of them than fit in memory."""

    def __init__(self, spool: IO[bytes]) -> None:
        self._spool = spool
        self.sizes: list[int] = []
        self._sources: list[str] = []
        self._references: list[Floats] = []

    def add(self, samples: Floats, modules: Bools, source: str, references: Floats | None = None) -> None:
        """One frame's (n, n, 3) samples, the modules that were sent, and its palette's (8, 3) colours."""
        records = np.empty(modules.shape[:2], _MODULE)
        records["samples"], records["colours"] = samples, colour_numbers(modules)
        records["is_data"], records["frame"] = layout_of(version_of(len(modules))).is_data, len(self.sizes)
        self._spool.write(records.tobytes())
        self.sizes.append(len(modules))
        self._sources.append(source)
        self._references.append(np.full((8, 3), np.nan if references is None else references, np.float32))

    def save(self, path: Path) -> None:
        self._spool.flush()
        records = np.memmap(self._spool, _MODULE, "r")
        arrays: dict[str, Any] = {name: records[name] for name in _MODULE.names or ()}
        with replacing(path) as file:
            np.savez(file, **arrays, sizes=self.sizes, sources=self._sources, references=self._references)


@contextmanager
def exporting(
    export: str | os.PathLike[str] | None, output: str | os.PathLike[str] | None
) -> Iterator[LabelledSamples | None]:
    """A bad name is refused before any work is done, and the file is written once all of it is."""
    if export is None:
        yield None
        return
    if (path := Path(export)).suffix.lower() != ".npz":
        raise ValueError(f"cannot export to {path}: its name must end in .npz")
    if output is not None and path.resolve() == Path(output).resolve():
        raise ValueError(f"{path} is the CSV: export to another file")
    if not (folder := path.resolve().parent).is_dir():
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), os.fspath(path))
    with TemporaryFile(dir=folder) as spool:
        yield (labelled := LabelledSamples(spool))
        if labelled.sizes:
            labelled.save(path)
        else:
            warnings.warn(f"no code was located, so {path} was not written", stacklevel=1)


def save_failures(record: Record, label: str, own: OwnCode, folder: Path) -> None:
    """Of the record's `failed_frames`, which are made again here. `label` tells its point from the others."""
    point = record.point
    names = {"channel_name": record.channel_name, "classifier": record.classifier_name}
    settings = asdict(point) | names | {"classifier_id": point.classifier, "software": SOFTWARE}
    # The check sum keeps apart the points of different sweeps that have one label.
    words = re.sub(r"[^\w.=]+", "-", label.removeprefix("channel_name="), flags=re.ASCII)[:_LONGEST_LABEL]
    stem = f"{words}-{crc32(repr(point).encode()):08x}".lstrip(".-")
    for frame, symbol, capture, reception in replayed(Receiver(point, own), record.failed_frames, own):
        heading = (
            f"In the sweep, frame {frame} did not read on the {point.grid} grid, "
            f"with the classifier {record.classifier_name} and the reader {point.reader}."
        )
        why = [heading, *_causes(reception, symbol.modules, point)]
        files = {
            "capture.png": png_of(capture, {SWEEP_NOTE: "\n".join(why)}),
            "sent.png": png_of(symbol.to_array(point.scale, border=point.border), {}),
            "json": json.dumps(settings | {"frame": frame, "why": why}, indent=2).encode(),
        }
        for ending, content in files.items():
            write_atomically(folder / f"{stem}-frame-{frame}.{ending}", content)


def _causes(reception: Reception, sent: Bools, point: Point) -> Iterator[str]:
    """Only a sweep knows what was sent, and so can count the errors of a block that nothing corrects."""
    if reception.layers is not None:
        yield "It gave other data than was sent."
    if reception.light is None:
        yield "The code was not found at its true place and size."
        return
    layout, is_wrong = layout_of(point.version), (reception.light != sent).reshape(-1, 3).T
    names = LAYER_NAMES if point.layers == 3 else ["grey"]
    for name, blocks, wrong in zip(names, point.blocks, is_wrong, strict=False):
        errors, allowed = blocks.errors(wrong[layout.codeword_modules].any(axis=1)), blocks.correctable
        is_format_lost = wrong[layout.format_modules].sum(axis=1).min() > FORMAT_ERRORS
        yield (
            f"{name}: {(errors > allowed).sum()} of {len(errors)} blocks had more than the {allowed} wrong "
            f"bytes that hard decoding corrects; the worst had {errors.max()}"
            + ("; the format information was lost" if is_format_lost else "")
        )
