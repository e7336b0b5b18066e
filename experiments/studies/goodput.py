"""Which correction level delivers the most bytes a frame, and does a level for each layer pay?"""

import cqc
from experiments.common import load_sweep, new_sweep, run_study, where
from experiments.plotting import LOOKS, draw_curve, letter, one_legend, panels, save_figure

PSNR_DB = (11, 12, 13, 14, 16)
READERS = {"Errors-only decoding": "errors-only", "Soft decoding": "native"}
EQUAL, MIXED = ("L", "M", "Q", "H"), ("LLM", "LLQ", "LLH", "LMQ", "LMH", "LHL")
INKS = "ink() | colour_noise(psnr_db=20)"
DRAWN = {"L": "#332288", "M": "#44AA99", "Q": "#997700", "LLM": "#EE3377", "LLH": "#AA4499", "LHL": "#777777"}


def measure():
    new_sweep("goodput")("covariance", psnr_db=PSNR_DB, error="L,M,Q,H", reader=READERS.values(), frames=50)
    run, common = (
        new_sweep("unequal_levels"),
        {"error": EQUAL + MIXED, "reader": READERS.values(), "frames": 100},
    )
    run(INKS, psnr_db="14:21", **common)
    run("print", scale=(3, 4), **common)


def with_goodput(row):
    payload = cqc.capacity(row["version"], row["error"])
    return row | {f"goodput{end}": payload * row[f"frr{end}"] for end in ("", "_low", "_high")}


def draw():
    rows = list(map(with_goodput, load_sweep("goodput")))
    figure, axes = panels(1, 2)
    for each, reader in zip(axes, READERS.values(), strict=True):
        for psnr_db, look in zip(PSNR_DB, LOOKS, strict=True):
            curve = where(rows, reader=reader, psnr_db=psnr_db)
            draw_curve(each, curve, "error", "goodput", f"PSNR {psnr_db} dB", look)
        each.set(xlabel="Correction level", ylabel="Goodput (bytes a frame)")
    letter(axes, READERS)
    one_legend(figure, columns=5)
    save_figure(figure, "goodput")
    draw_unequal_levels()


def draw_unequal_levels():
    rows = where(map(with_goodput, load_sweep("unequal_levels")), scale=1)
    figure, axes = panels(1, 2)
    for each, reader in zip(axes, READERS.values(), strict=True):
        for levels, colour in DRAWN.items():
            marker, dashes = ("o", "-") if levels in EQUAL else ("s", "--")
            curve = where(rows, reader=reader, error=levels)
            draw_curve(each, curve, "psnr_db", "goodput", levels, (colour, marker), linestyle=dashes)
        each.set(xlabel="PSNR of the noise (dB)", ylabel="Goodput (bytes a frame)")
    letter(axes, READERS)
    one_legend(figure, columns=6)
    save_figure(figure, "unequal_levels")


if __name__ == "__main__":
    run_study(measure, draw)
