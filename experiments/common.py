"""What the studies and benchmarks share: their files, the peers' readers, and read rates of whole images."""

import argparse
import csv
import warnings
from collections import Counter
from contextlib import suppress
from itertools import product
from pathlib import Path

import cv2
import numpy as np
import qrcode
import zxingcpp
from joblib import Parallel, delayed
from PIL import Image

import cqc
from cqc import sweep

FIGURES = Path(__file__).parents[1] / "figures"
LEVELS = {level: getattr(qrcode, f"ERROR_CORRECT_{level}") for level in "LMQH"}
LETTERS = np.array(list("abcdefghijklmnopqrstuvwxyz0123456789-./"))


def run_study(measure, draw):
    """`measure` writes the study's CSV files, and `draw` makes its figures and its summary from them."""
    parser = argparse.ArgumentParser()
    parser.add_argument("--draw", action="store_true", help="only draw, from the stored CSV files")
    if not parser.parse_args().draw:
        measure()
    draw()


def new_sweep(name):
    """A function that runs sweeps into one new CSV."""
    path = FIGURES / f"{name}.csv"
    path.unlink(missing_ok=True)
    return lambda channel, **settings: sweep.run(channel, output=path, jobs=-1, **settings)


def load_sweep(name):
    return sweep.load(FIGURES / f"{name}.csv")


def where(rows, **wanted):
    """The rows with these values; a tuple stands for any of its values."""
    choices = {name: value if isinstance(value, tuple) else (value,) for name, value in wanted.items()}
    return [row for row in rows if all(row[name] in values for name, values in choices.items())]


def save_table(rows, name, show=False):
    cells = [
        [f"{value:.4g}" if isinstance(value, float) else value for value in row.values()] for row in rows
    ]
    with (FIGURES / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([list(rows[0]), *cells])
    if show:
        print((FIGURES / f"{name}.csv").read_text("utf-8"))


def load_table(name):
    """What `save_table` wrote, with numbers as numbers and None for an empty cell."""
    with (FIGURES / f"{name}.csv").open(newline="", encoding="utf-8") as file:
        return [{column: _value(cell) for column, cell in row.items()} for row in csv.DictReader(file)]


def _value(cell):
    for kind in (int, float):
        with suppress(ValueError):
            return kind(cell)
    return cell or None


def random_text(rng, length):
    """Lower case, so that it is stored as bytes and no reader takes it for another encoding."""
    return "z" + "".join(rng.choice(LETTERS, length - 1))


def plain_qr(text, scale, version=None, error="M"):
    """A black-and-white code by the qrcode package, as RGB with its quiet zone."""
    code = qrcode.QRCode(version, LEVELS[error], box_size=scale)
    code.add_data(text, optimize=0)
    return np.asarray(code.make_image().get_image().convert("RGB"))


def read_cqc(image, **options):
    try:
        return cqc.decode(image, **options).data
    except cqc.DecodeError:
        return None


def read_zxing(image):
    code = zxingcpp.read_barcode(Image.fromarray(image), formats=zxingcpp.BarcodeFormat.QRCode)
    return bytes(code.bytes) if code else None


def read_zbar(image):
    from pyzbar import pyzbar

    # Given an array, pyzbar would read its first channel and not its brightness.
    codes = pyzbar.decode(Image.fromarray(image), symbols=[pyzbar.ZBarSymbol.QRCODE])
    return codes[0].data if codes else None


def read_opencv(image, detector=cv2.QRCodeDetector):
    return detector().detectAndDecode(cv2.cvtColor(image, cv2.COLOR_RGB2BGR))[0].encode() or None


STANDARD_READERS = {
    "zxing-cpp": read_zxing,
    "zbar": read_zbar,
    "OpenCV": read_opencv,
    "OpenCV ArUco": lambda image: read_opencv(image, cv2.QRCodeDetectorAruco),
}


def cases(**axes):
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def read_rates(trial, all_cases, frames):
    """A row for each case and reader. `trial(rng, **case)` yields (reader, text sent, bytes read or None)."""
    tables = Parallel(-1, batch_size=1)(delayed(run_case)(trial, case, frames) for case in all_cases)
    return [row for table in tables for row in table]


def run_case(trial, case, frames):
    reads, wrong = Counter(), Counter()
    for frame in range(frames):
        for reader, text, read in trial(np.random.default_rng(frame), **case):
            reads[reader] += read == text.encode()
            wrong[reader] += read not in (None, text.encode())
    return [
        case | {"reader": reader, "frames": frames, "reads": count, "wrong_reads": wrong[reader]}
        for reader, count in reads.items()
    ]


def passing(rows, level, **axes):
    """`sweep.crossing`, for a table that shows its interval and so needs no warning."""
    with warnings.catch_warnings(action="ignore"):
        return sweep.crossing(rows, level, **axes)


def halfway(rows, x):
    """Where one curve of `read_rates` first passes a half; None if it does not."""
    return passing(
        [
            {x: row[x], "frames": row["frames"], "reads": row["reads"], "frr": row["reads"] / row["frames"]}
            for row in rows
        ],
        0.5,
        y="frr",
        x=x,
    )
