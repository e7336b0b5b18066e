"""Frames that did not read, as files: the capture, the code that was sent, and the settings."""

import json
import re
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from zlib import crc32

from cqc.arrays import Bools
from cqc.files import write_atomically
from cqc.palette import LAYER_NAMES
from cqc.qr.layout import layout_of
from cqc.sweep.planning.own_code import OwnCode
from cqc.sweep.planning.point import Point
from cqc.sweep.running.batch import replayed
from cqc.sweep.running.hard_reader import FORMAT_ERRORS
from cqc.sweep.running.receivers import Receiver, Reception
from cqc.sweep.storing.rows import SOFTWARE, Record
from cqc.writing.formats import SWEEP_NOTE, png_of

_LONGEST_LABEL = 80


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
