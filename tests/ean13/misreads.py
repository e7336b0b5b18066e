"""Count misreads on simulated barcodes near and past the point of failure.

usage: PYTHONPATH=tests python -m ean13.misreads [--count N] [--seed N]
"""

import argparse
from collections import Counter

import cv2
import numpy as np
import zxingcpp
from ean13.scenes import DETAIL, QUIET, label, modules, photograph, random_digits, random_number

from cqc.core.search import build_pyramid
from cqc.ean13.reading import find_ean13

LENSES = ("gaussian", "defocus", "motion", "shake")
HARDSHIPS = {
    "blur": lambda rng: {"blur": rng.uniform(0.5, 2.4)},
    "noise": lambda rng: {"noise": rng.uniform(15, 70)},
    "perspective": lambda rng: {"tilt": rng.uniform(0.1, 0.3)},
    "small": lambda rng: {"pitch": rng.uniform(0.7, 1.4)},
    "covered": lambda rng: {"blur": rng.uniform(0, 1.5)},
    "other symbologies": lambda rng: {"blur": rng.uniform(0, 2)},
}
OTHERS = {"EAN8": 7, "UPCE": 6, "Code128": 12, "Code39": 5, "Code93": 6, "ITF": 10, "DataBar": 13}


def scene(hardship, seed):
    """A photo, and the number in it or None."""
    rng = np.random.default_rng([list(HARDSHIPS).index(hardship), *seed])
    number = random_number(rng)
    bars = modules(number)
    if hardship == "other symbologies":
        symbology = rng.choice(list(OTHERS))
        number, bars = None, _other_bars(symbology, rng)
    ink = label(bars, rng.integers(20, 70), rng.integers(-2, 3))
    if hardship == "covered":
        _cover(ink, rng)
    camera = {
        "pitch": rng.uniform(1.5, 3.5),
        "angle": rng.uniform(0, 360),
        "tilt": 0.05,
        "blur": rng.uniform(0.2, 0.8),
        "lens": rng.choice(LENSES),
        "noise": rng.uniform(1, 6),
        "gamma": rng.uniform(1, 2.2),
    }
    return photograph(ink, rng, **camera | HARDSHIPS[hardship](rng))[0], number


def _other_bars(symbology, rng):
    try:
        return modules(random_digits(rng, OTHERS[symbology]), symbology)
    except ValueError:  # Not every six digits are a UPC-E number.
        return _other_bars(symbology, rng)


def _cover(ink, rng):
    """One to three white, grey or black strokes, most of them along the whole height of the bars."""
    height, width = ink.shape
    for _ in range(rng.integers(1, 4)):
        x = int(rng.uniform(QUIET * DETAIL, width - QUIET * DETAIL))
        lean = int(rng.choice([0, 0, rng.normal(0, 10 * DETAIL)]))
        thickness = int(DETAIL * 2 ** rng.uniform(-1, 3.5))
        cv2.line(ink, (x, 0), (x + lean, height), rng.choice([0, 0.5, 1]), thickness)


def tally(hardship, count, seed):
    counts = Counter()
    for index in range(count):
        photo, number = scene(hardship, (seed, index))
        ours = [barcode.digits for barcode in find_ean13(build_pyramid(photo))]
        theirs = [code.text.zfill(13) for code in zxingcpp.read_barcodes(photo, zxingcpp.BarcodeFormat.EAN13)]
        for reader, numbers in (("cqc", ours), ("zxing-cpp", theirs)):
            counts[f"{reader} read"] += number in numbers
            counts[f"{reader} wrong"] += any(found != number for found in numbers)
    return counts


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=1000, help="photos for each hardship")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    for name in HARDSHIPS:
        print(name, dict(tally(name, args.count, args.seed)), flush=True)
