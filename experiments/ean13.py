"""How many of ZXing's EAN-13 photos are read, and how fast, beside zxing-cpp and zbar?

    python experiments/ean13.py FOLDER

FOLDER is core/src/test/resources/blackbox of the ZXing repository. Writes figures/ean13.csv.
"""

import argparse
import csv
import io
import time
from collections import Counter
from pathlib import Path
from statistics import median

import numpy as np
import zxingcpp
from PIL import Image
from pyzbar import pyzbar

from cqc.ean13.reading import find_ean13
from cqc.files import write_atomically

GROUPS = [f"ean13-{number}" for number in range(1, 6)]
WITHOUT_EAN13 = ("falsepositives*", "qrcode-*")
# Japanese books carry a second barcode, for the price. ZXing's labels name only one of the two.
ONE_BOOK = {"9784872348880", "1920081045006"}
FEWEST_TIMED = 20
CSV = Path(__file__).parents[1] / "figures" / "ean13.csv"

READERS = {
    "cqc": lambda grey: [barcode.digits for barcode in find_ean13(grey)],
    "zxing-cpp": lambda grey: [
        code.text for code in zxingcpp.read_barcodes(grey) if code.format == zxingcpp.BarcodeFormat.EAN13
    ],
    "zbar": lambda grey: [code.data.decode() for code in pyzbar.decode(grey, [pyzbar.ZBarSymbol.EAN13])],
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


def photos(folder, pattern):
    for path in sorted(folder.glob(f"{pattern}/*")):
        if path.suffix not in (".txt", ".bin"):
            with Image.open(path) as image:
                yield path, image.convert("RGBA").convert("L")


def run_readers(image):
    """Each reader's numbers and processor time."""
    grey, results = np.array(image), {}
    for name, reader in READERS.items():
        start = time.process_time()
        results[name] = set(reader(grey)), time.process_time() - start
    return results


def score(folder, variant):
    counts, ratios = ({name: kind() for name in READERS} for kind in (Counter, list))
    for path, image in photos(folder, "ean13-[1-5]"):
        truth = path.with_suffix(".txt").read_text().strip()
        results = run_readers(VARIANTS[variant](image))
        peer_numbers, peer_seconds = results["zxing-cpp"]
        for name, (numbers, seconds) in results.items():
            counts[name].update({path.parent.name: int(truth in numbers), "read": int(truth in numbers)})
            counts[name]["wrong"] += bool(numbers - (ONE_BOOK if truth in ONE_BOOK else {truth}))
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
    for pattern in (*GROUPS, *WITHOUT_EAN13):
        if not any(folder.glob(f"{pattern}/*")):
            parser.error(f"{folder} has no images in {pattern}")
    rows = [row for variant in VARIANTS for row in score(folder, variant)]
    rows += [row for pattern in WITHOUT_EAN13 for row in score_empty(folder, pattern)]
    table = io.StringIO()
    writer = csv.DictWriter(
        table, ["images", "reader", *GROUPS, "read", "wrong", "time"], lineterminator="\n"
    )
    writer.writeheader()
    writer.writerows(rows)
    print(table.getvalue(), end="")
    write_atomically(CSV, table.getvalue().encode())


if __name__ == "__main__":
    main()
