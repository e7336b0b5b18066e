"""How often a styled plain code reads, beside how often a grey copy of a colour code passes for a plain one.

usage: python -m experiments.benchmarks.styled_codes [--count 50] [--seed 0]

Excusing styles and refusing grey copies pull in opposite directions, so the two are measured together.
Every image is simulated. Writes figures/styled_codes.csv.
"""

import argparse
import csv
from collections.abc import Callable
from functools import partial
from pathlib import Path

import cv2
import numpy as np
import zxingcpp

import channel
import cqc
from cqc.arrays import Pixels
from experiments.benchmarks.copies import assorted_symbol, grey_copy
from experiments.benchmarks.styles import STYLES, Style, styled_code

OUTPUT = Path(__file__).parents[2] / "figures/styled_codes.csv"
Maker = Callable[[np.random.Generator], Pixels]


def drawn(style: Style, rng: np.random.Generator) -> Pixels:
    return styled_code(
        "https://example.org/" + "menu/" * rng.integers(12), style, rng, rng.choice(["M", "H"])
    )


def photographed(style: Style, rng: np.random.Generator) -> Pixels:
    scale = rng.uniform(0.6, 1)
    image = cv2.resize(drawn(style, rng), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    return channel.load(str(rng.choice(["screen", "print"]))).apply(image, rng).image


def copied(palette: bool, rng: np.random.Generator) -> Pixels:
    return grey_copy(assorted_symbol(rng, palette), rng)


def read_as_plain(image: Pixels) -> tuple[bool, bool, bool]:
    """By cqc, by cqc as vouched for, and by zxing-cpp."""
    ours = cqc.scan(image, kinds=("qr",))
    theirs = zxingcpp.read_barcodes(image, zxingcpp.BarcodeFormat.QRCode)
    return bool(ours), any(reading.vouched for reading in ours), bool(theirs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--count", type=int, default=50, help="images of each style; ten times as many copies"
    )
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    families: list[tuple[str, Maker, int]] = [
        (f"{style.__name__}, {make.__name__}", partial(make, style), args.count)
        for style in STYLES
        for make in (drawn, photographed)
    ]
    families.append(("grey copy with a palette", partial(copied, True), 10 * args.count))
    families.append(("grey copy without a palette", partial(copied, False), 10 * args.count))
    rows: list[list[object]] = [["family", "images", "plain_by_cqc", "vouched_by_cqc", "plain_by_zxing"]]
    for number, (name, make, count) in enumerate(families):
        images = (make(np.random.default_rng([args.seed, number, index])) for index in range(count))
        rows.append([name, count, *np.sum([read_as_plain(image) for image in images], axis=0)])
        print(*rows[-1], sep="\t", flush=True)
    with OUTPUT.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    main()
