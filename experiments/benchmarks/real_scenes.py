"""Reads and time on real photos of plain QR codes, and the time on the same scenes with no code in them.

usage: python -m experiments.benchmarks.real_scenes FOLDER

FOLDER holds photos from Peter Abeles's `qrcodes_v3`, each beside a text file of its codes' corners. Time is
set beside zxing-cpp on each of the three channels. Writes figures/real_scenes.csv.
"""

import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

import cv2
import numpy as np
import zxingcpp
from PIL import Image

import cqc
from experiments.benchmarks.decoder_speed import milliseconds, split_channels
from experiments.common import save_table

REPEATS = 3
WITH_QUIET_ZONE = 1.3


def marked_corners(photo):
    lines = photo.with_suffix(".txt").read_text().splitlines()
    rows = [line.split() for line in lines if line[:1].isdigit()]
    return np.array([number for row in rows for number in row], np.float32).reshape(-1, 4, 2)


def emptied(image, outlines):
    """At 1080p, with each code covered in the photo's mean colour."""
    image = image.copy()
    middles = outlines.mean(axis=1, keepdims=True)
    for cover in (middles + WITH_QUIET_ZONE * (outlines - middles)).astype(np.int32):
        cv2.fillConvexPoly(image, cover, cv2.mean(image)[:3])
    return cv2.resize(image, (1920, 1080), interpolation=cv2.INTER_AREA)


def scan(image, **options):
    return [reading.corners for reading in cqc.scan(image, **options) if reading.kind == "qr"]


def decode(image, **options):
    with suppress(cqc.DecodeError):
        return [cqc.decode(image, **options).corners]
    return []


def with_zxing(image):
    places = [code.position for code in zxingcpp.read_barcodes(image, zxingcpp.BarcodeFormat.QRCode)]
    return [[(at.x, at.y) for at in (place.top_left, place.bottom_right)] for place in places]


def codes_read(outlines, found):
    middles = [np.mean(corners, axis=0).tolist() for corners in found]
    return sum(any(cv2.pointPolygonTest(outline, at, False) >= 0 for at in middles) for outline in outlines)


def main(folder):
    photos = sorted(path for path in Path(folder).iterdir() if path.suffix != ".txt")
    images = [np.array(Image.open(path).convert("RGB")) for path in photos]
    outlines = [marked_corners(path) for path in photos]
    empty = [emptied(*each) for each in zip(images, outlines, strict=True)]
    symbols = {"kinds": ("cqc", "qr")}
    cases = {
        "scan": (scan, images),
        "scan, colour and QR codes": (partial(scan, **symbols), images),
        "scan, quick": (partial(scan, effort="quick"), images),
        "zxing-cpp, once": (with_zxing, images),
        "no code: decode": (decode, empty),
        "no code: decode, colour and QR codes": (partial(decode, **symbols), empty),
        "no code: decode, quick": (partial(decode, effort="quick"), empty),
    }
    rows = []
    for case, (read, inputs) in cases.items():
        count = sum(map(codes_read, outlines, map(read, inputs))) if inputs is images else None
        times = [
            [[milliseconds(partial(job, image)) for job in (read, split_channels)] for image in inputs]
            for _ in range(REPEATS)
        ]
        ours, peer = np.median(times, axis=0).mean(axis=0)
        codes = sum(map(len, outlines)) if inputs is images else 0
        rows.append(
            {"case": case, "codes": codes, "read": count, "ms": ours, "peer_ms": peer, "ratio": ours / peer}
        )
    save_table(rows, "real_scenes", show=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
