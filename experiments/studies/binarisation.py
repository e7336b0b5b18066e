"""Tables 9 and 10 of Fonseca and Pedrini (2018) with our reader: what do binariser and sharpening change?

    python -m experiments.studies.binarisation FOLDER [RAW_FOLDER]
    python -m experiments.studies.binarisation FOLDER --times

FOLDER is core/src/test/resources/blackbox of the ZXing repository. RAW_FOLDER holds images in the raw
version 6 layout, and expected.json, which maps their names to their texts.
"""

import argparse
import csv
import json
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

import cv2
import numpy as np
import zxingcpp
from matplotlib.figure import Figure
from PIL import Image

import cqc
from experiments.common import load_table, read_cqc, save_table, where
from experiments.plotting import TWO_COLUMNS, letter, save_figure
from experiments.zxing_photos import (
    EAN13_GROUPS,
    QR_GROUPS,
    label_of,
    photos,
    require_groups,
    timed,
    unlabelled,
    zbar_texts,
    zxing_texts,
)

GROUPS = {"ean13": EAN13_GROUPS, "qr": QR_GROUPS}
TITLES = {"ean13": "EAN-13 (Table 9)", "qr": "QR (Table 10)"}
PEERS = {"zxing-cpp": zxing_texts, "zbar": zbar_texts}
PAPER = Path(__file__).with_name("binarisation_paper.csv")
QR = zxingcpp.BarcodeFormat.QRCode
# The paper says neither which six images it blurred nor by how much.
BLUR_MODULES = 0.5


class Photo(NamedTuple):
    name: str
    label: str
    rgb: np.ndarray
    path: Path | None = None

    @property
    def grey(self):
        return cv2.cvtColor(self.rgb, cv2.COLOR_RGB2GRAY)


def load(folder, kind):
    groups = {
        group: [
            Photo(f"{group}/{path.stem}", label_of(path), np.array(image), path)
            for path, image in photos(folder, group, "RGB")
        ]
        for group in GROUPS[kind]
    }
    if kind == "qr":
        groups["blurred"] = [blurred_copy(group) for group in groups.values()]
    return groups


def blurred_copy(group):
    """Of the first photo that zxing-cpp reads, so that our reader has no say in the choice."""
    photo, code = next((each, code) for each in group if (code := zxingcpp.read_barcode(each.grey, QR)))
    left, right = code.position.top_left, code.position.top_right
    pitch = np.hypot(right.x - left.x, right.y - left.y) / (17 + 4 * int(code.extra["Version"]))
    pixels = cv2.GaussianBlur(photo.rgb, (0, 0), BLUR_MODULES * pitch)
    return Photo(f"{photo.name} blurred", photo.label, pixels)


def scan_texts(rgb, kind, **options):
    return [reading.text for reading in cqc.scan(rgb, **options) if reading.kind == kind]


def decode_texts(rgb):
    try:
        return [cqc.decode(rgb).text]
    except cqc.DecodeError:
        return []


def methods(kind):
    """The name, sharpening, reader and the paper's shares of each row of a table."""
    lines = [line for line in csv.reader(PAPER.read_text().splitlines()) if line[0] == kind]
    for _, name, size, *shares in lines:
        options = {"binariser": name, "sharpen": int(size) or None}
        yield name, int(size), partial(scan_texts, kind=kind, **options), map(float, shares)
    yield "default", 0, partial(scan_texts, kind=kind), iter([])
    for name, read in PEERS.items():
        yield name, 0, partial(read, kind=kind), iter([])


def table(kind, groups):
    for method, size, read, shares in methods(kind):
        outcomes = {
            name: [outcome(photo, method, size, read) for photo in group] for name, group in groups.items()
        }
        outcomes["total"] = [each for group in outcomes.values() for each in group]
        for group, pairs in outcomes.items():
            row = {"kind": kind, "method": method, "sharpen": size, "group": group}
            yield row | counts(pairs) | {"paper_share": next(shares, None)}


def outcome(photo, method, size, read):
    """Whether the label was read, and whether anything else was."""
    texts, _ = timed(read, photo.grey if method in PEERS else photo.rgb)
    if others := unlabelled(texts, photo.label):
        print(f"{method}, sharpen {size}: {photo.name} gave {others!a:.90}")
    return photo.label in texts, bool(others)


def counts(outcomes):
    read, other = map(sum, zip(*outcomes, strict=True))
    return {"images": len(outcomes), "read": read, "other_text": other}


def raw_row(folder):
    labels = json.loads((folder / "expected.json").read_text("utf-8"))
    pairs = [(read_cqc(folder / name, layout="raw-v6"), labels[name].encode("latin-1")) for name in labels]
    row = {"kind": "raw", "method": "default", "sharpen": 0, "group": "total"}
    return (
        row | counts([(got == sent, got not in (sent, None)) for got, sent in pairs]) | {"paper_share": None}
    )


def times(groups):
    """Each call beside the like call of zxing-cpp, on the QR photos that both read."""
    first_qr = lambda grey: [code.text for code in [zxingcpp.read_barcode(grey, QR)] if code]  # noqa: E731
    scan, every = partial(scan_texts, kind="qr"), partial(zxing_texts, kind="qr")
    every_in_file = lambda path: every(Image.open(path).convert("L"))  # noqa: E731
    contests = [
        ("file", "scan", scan, "every code and format", every_in_file),
        ("pixels", "scan", scan, "every code and format", every),
        ("pixels", "decode", decode_texts, "every code and format", every),
        ("pixels", "decode", decode_texts, "first QR code", first_qr),
    ]
    for source, call, ours, peer_call, theirs in contests:
        seconds = []
        for photo in (photo for group in QR_GROUPS for photo in groups[group]):
            to_us, to_peer = (photo.path, photo.path) if source == "file" else (photo.rgb, photo.grey)
            (texts, mine), (peer_texts, peers) = timed(ours, to_us), timed(theirs, to_peer)
            if photo.label in texts & peer_texts:
                seconds.append((mine, peers))
        yield {
            "from": source,
            "cqc": call,
            "zxing-cpp": peer_call,
            "images": len(seconds),
            "cqc_ms": 1000 * median(mine for mine, _ in seconds),
            "zxing_ms": 1000 * median(peers for _, peers in seconds),
            "median_ratio": median(mine / peers for mine, peers in seconds),
        }


def draw_shares(axes, rows, share_of):
    groups = list(dict.fromkeys(row["group"] for row in rows))
    shares = np.array([share_of(row) for row in rows], float).reshape(-1, len(groups))
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1.25, aspect="auto")
    for (y, x), share in np.ndenumerate(shares):
        if not np.isnan(share):
            style = {
                "color": "w" if share > 0.75 else "k",
                "weight": "bold" if groups[x] == "total" else None,
            }
            axes.text(x, y, f"{100 * share:.0f}", ha="center", va="center", size=6.5, **style)
    totals = where(rows, group="total")
    names = [
        row["method"] + (f", {row['sharpen']}×{row['sharpen']}" * bool(row["sharpen"])) for row in totals
    ]
    for y in range(1, len(totals)):
        if totals[y]["sharpen"] != totals[y - 1]["sharpen"] or totals[y]["method"] == "zxing-cpp":
            axes.axhline(y - 0.5, color="w", lw=3)
    axes.set_xticks(range(len(groups)), [group.split("-")[-1].replace("blurred", "blur") for group in groups])
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel="Group of photos", frame_on=False)
    axes.tick_params(length=0)


def draw(rows):
    figure = Figure((TWO_COLUMNS, 8), layout="constrained")
    for (left, right), kind in zip(figure.subplots(2, 2, sharey="row"), GROUPS, strict=True):
        own = where(rows, kind=kind)
        draw_shares(left, own, lambda row: row["read"] / row["images"])
        draw_shares(right, own, lambda row: row["paper_share"])
        left.set_ylabel("Binariser and sharpening")
    sources = ("cqc and its peers", "the paper")
    letter(figure.axes, (f"{title}, % read: {source}" for title in TITLES.values() for source in sources))
    save_figure(figure, "binarisation")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, nargs="?", help="without it, the stored CSV is drawn")
    parser.add_argument("raw_folder", type=Path, nargs="?")
    parser.add_argument(
        "--times", action="store_true", help="only time the default reader, on an idle machine"
    )
    arguments = parser.parse_args()
    if arguments.folder is None:
        draw(load_table("binarisation"))
        return
    require_groups(parser, arguments.folder, EAN13_GROUPS + QR_GROUPS)
    if arguments.raw_folder and not (arguments.raw_folder / "expected.json").is_file():
        parser.error(f"{arguments.raw_folder} has no expected.json")
    if arguments.times:
        save_table(list(times(load(arguments.folder, "qr"))), "binarisation_times", show=True)
        return
    sets = {kind: load(arguments.folder, kind) for kind in GROUPS}
    rows = [row for kind, groups in sets.items() for row in table(kind, groups)]
    rows += [raw_row(arguments.raw_folder)] if arguments.raw_folder else []
    save_table(rows, "binarisation")
    draw(rows)


if __name__ == "__main__":
    main()
