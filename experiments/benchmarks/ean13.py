"""How many of ZXing's EAN-13 photos are read, and how fast, beside zxing-cpp and zbar?

    python -m experiments.benchmarks.ean13 FOLDER

FOLDER is core/src/test/resources/blackbox of the ZXing repository. Writes figures/ean13.csv.
"""

import argparse
import csv
import io
from collections import Counter
from pathlib import Path
from statistics import median

import numpy as np
import zxingcpp
from PIL import Image

import cqc
from cqc.files import write_atomically
from experiments.zxing_photos import (
    EAN13_GROUPS,
    label_of,
    photos,
    require_groups,
    timed,
    unlabelled,
    zbar_texts,
)

WITHOUT_EAN13 = ("falsepositives*", "qrcode-*")
FEWEST_TIMED = 20
CSV = Path(__file__).parents[2] / "figures" / "ean13.csv"

READERS = {
    "cqc": lambda grey: [reading.text for reading in cqc.scan(grey, kinds="ean13")],
    "zxing-cpp": lambda grey: [
        code.text for code in zxingcpp.read_barcodes(grey, zxingcpp.BarcodeFormat.EAN13)
    ],
    "zbar": lambda grey: zbar_texts(grey, "ean13"),
}


def scaled(image, factor):
    return image.resize([round(side * factor) for side in image.size], Image.Resampling.LANCZOS)


VARIANTS = {
    "as published": lambda image: image,
    "upside down": lambda image: image.rotate(180),
    "turned 50 degrees": lambda image: image.rotate(50, Image.Resampling.BICUBIC, True, fillcolor=255),
    "scaled by 0.8": lambda image: scaled(image, 0.8),
    "scaled by 3": lambda image: scaled(image, 3),
}


def run_readers(image):
    """Each reader's numbers and processor time."""
    grey = np.array(image)
    return {name: timed(reader, grey) for name, reader in READERS.items()}


def score(folder, variant):
    counts, ratios = ({name: kind() for name in READERS} for kind in (Counter, list))
    for path, image in photos(folder, "ean13-[1-5]"):
        truth = label_of(path)
        results = run_readers(VARIANTS[variant](image))
        peer_numbers, peer_seconds = results["zxing-cpp"]
        for name, (numbers, seconds) in results.items():
            counts[name].update({path.parent.name: int(truth in numbers), "read": int(truth in numbers)})
            counts[name]["wrong"] += bool(unlabelled(numbers, truth))
            if truth in numbers & peer_numbers:
                ratios[name].append(seconds / peer_seconds)
    for name in READERS:
        ratio = round(median(ratios[name]), 2) if len(ratios[name]) >= FEWEST_TIMED else None
        yield {"images": variant, "reader": name, **counts[name], "time": ratio}


def score_empty(folder, pattern):
    results = [run_readers(image) for _, image in photos(folder, pattern)]
    for name in READERS:
        wrong = sum(bool(result[name][0]) for result in results)
        ratio = median(result[name][1] / result["zxing-cpp"][1] for result in results)
        yield {"images": pattern, "reader": name, "wrong": wrong, "time": round(ratio, 2)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    require_groups(parser, folder, [*EAN13_GROUPS, *WITHOUT_EAN13])
    rows = [row for variant in VARIANTS for row in score(folder, variant)]
    rows += [row for pattern in WITHOUT_EAN13 for row in score_empty(folder, pattern)]
    table = io.StringIO()
    writer = csv.DictWriter(
        table, ["images", "reader", *EAN13_GROUPS, "read", "wrong", "time"], lineterminator="\n"
    )
    writer.writeheader()
    writer.writerows(rows)
    print(table.getvalue(), end="")
    write_atomically(CSV, table.getvalue().encode())


if __name__ == "__main__":
    main()
