"""Which correction level delivers the most bytes a frame?"""

import cqc
from experiments.common import load_sweep, new_sweep, run_study, where
from experiments.plotting import LOOKS, draw_curve, letter, one_legend, panels, save_figure

PSNR_DB = (11, 12, 13, 14, 16)
READERS = {"Errors-only decoding": "errors-only", "Soft decoding": "native"}


def measure():
    new_sweep("goodput")("covariance", psnr_db=PSNR_DB, error="L,M,Q,H", reader=READERS.values(), frames=50)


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


if __name__ == "__main__":
    run_study(measure, draw)
