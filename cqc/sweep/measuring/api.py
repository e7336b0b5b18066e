"""The public way to score real photos."""

import hashlib
import os
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from channel import Channel
from channel.fingerprints import DIGITS
from channel.own_stages import Absent
from cqc.images.load import ImageSource
from cqc.sweep.api import Words
from cqc.sweep.measuring.scoring import NO_SHEET, Score, numbered, sightings
from cqc.sweep.measuring.sent import sent_from
from cqc.sweep.measuring.sheet import CODES, MODULE_MM
from cqc.sweep.planning.own_code import Classifiers, OwnCode
from cqc.sweep.planning.plan import values_of
from cqc.sweep.planning.point import MOST_SCALE, PHOTOS, grouped
from cqc.sweep.running.receivers import Receiver
from cqc.sweep.storing.exporting import exporting
from cqc.sweep.storing.rows import Record, Row
from cqc.sweep.storing.table import table_at


def measure(
    photos: ImageSource | Iterable[ImageSource],
    sent: ImageSource | None = None,
    *,
    classifier: Classifiers = "adaptive",
    reader: Words = "native",
    name: str = PHOTOS,
    per_photo: bool = False,
    output: str | os.PathLike[str] | None = None,
    export: str | os.PathLike[str] | None = None,
) -> list[Row]:
    """Score real captures against the code that was sent, and return rows like those of `run`.

    Each photo, page or video frame counts as one frame. There is a row for each classifier and reader,
    and for the test sheet for each of its codes too.

    Args:
        photos: an image, a folder or a video, or several of these.
        sent: the `Symbol` that they show, or a clean image of it. Leave it out for photos of the page
            that `save_sheet` makes.
        classifier: as in `run`.
        reader: as in `run`. By default it is the library's own, as in `cqc.decode`.
        name: what the rows give as their `channel_name`.
        per_photo: whether each photo gets rows of its own, with the further columns `photo`, `page`,
            `module_px` and `reason`.
        output: a CSV file. The rows that it has of other photos or of a sweep are kept.
        export: a NumPy .npz file for the samples of each code that was found, with their true colours.

    Raises:
        ImageError: a photo cannot be opened.
        ValueError: `sent` is not a colour code that reads, or it was left out and no photo shows the sheet.
    """
    own, code = OwnCode(), None if sent is None else sent_from(sent)
    labels = own.add_classifiers(classifier)
    methods = [(key, each) for key in labels for each in dict.fromkeys(values_of("reader", reader))]
    for point in (code or CODES[0].sent).points(methods):
        Receiver(point, own)  # Refuse a bad choice before the first photo.

    with exporting(export, output) as labelled, table_at(output) as table:
        scores: list[Score] = []
        digest = hashlib.sha256(code.modules.tobytes() if code else b"")
        for photo, pixels in numbered(photos):
            digest.update(pixels.data)
            for sighting in sightings(photo, pixels, code):
                scores += [sighting.score(point, own) for point in sighting.sent.points(methods)]
                if labelled and (seen := sighting.by_default):
                    size = "" if code else f", {sighting.sent.module_mm:g} mm"
                    source = f"{photo.name}, page {photo.page}{size}"
                    labelled.add(seen.samples, sighting.sent.modules, source, seen.references)
        if not scores:
            raise ValueError(NO_SHEET)
        if not any(score.counts["located"] for score in scores):
            warnings.warn("the sent code was not found in any photo", stacklevel=2)
        table.warn_of_namesakes(labels)
        table.show_parameters([] if code else [MODULE_MM])
        records = [
            _record(group, digest.hexdigest()[:DIGITS], name, labels[group[0].point.classifier], per_photo)
            for group in grouped(scores, lambda each: (each.point, each.module_mm, per_photo and each.photo))
        ]
        for record in records:
            table.put(record)
        table.save()
        return table.rows(record.point for record in records)


def _record(scores: Sequence[Score], origin: str, name: str, label: str, per_photo: bool) -> Record:
    """Its channel is the photos' fingerprint, so that the rows of different photos are never merged."""
    first = scores[0]
    parameters = ("module_mm", first.module_mm), ("number", first.photo.number if per_photo else None)
    pitches = [score.module_px for score in scores if score.module_px]
    scale = min(max(round(np.median(pitches or [1])), 1), MOST_SCALE)
    point = replace(first.point, scale=scale, channel=Channel([Absent(PHOTOS, origin, parameters)]).to_line())
    totals = {key: sum(score.counts[key] for score in scores) for key in first.counts}
    # A row's image PSNR is a mean over all its frames, so those with no samples get the others' mean.
    errors = [score.counts["image_error"] for score in scores if score.counts["located"]]
    totals["image_error"] = np.mean(errors) * len(scores) if errors else np.nan
    record = Record(point, name, label, totals)
    if per_photo:
        record.notes = {
            "photo": first.photo.name,
            "page": str(first.photo.page),
            "module_px": f"{first.module_px:.2f}" if first.module_px else "",
            "reason": first.reason,
        }
    return record
