"""First read rates with the standard readers (the thesis's Figures 5.15 and 5.16), and with ours."""

from cqc import sweep
from experiments.common import new_sweep, panels, save_figure, where

CLASSIFIERS = ("none", "euclidean", "mahalanobis-true", "kmeans", "adaptive")
SIZES = {"43×43": 1, "86×86": 2}


def main():
    run = new_sweep("thesis_frr")
    common = {
        "border": 3,
        "sampling": "palette-mean",
        "scale": list(SIZES.values()),
        "classifier": CLASSIFIERS,
    }
    rows = run("covariance", psnr_db="12:14.5:0.5", reader=["zxing", "zbar"], frames=100, **common)
    rows += run("covariance", psnr_db="9.5:11.5:0.5", reader="native", frames=40, **common)
    shown = {
        f"{reader}, {size}": where(rows, reader=reader, scale=scale)
        for size, scale in SIZES.items()
        for reader in ("zxing", "zbar", "native")
    }
    figure, axes = panels(2, 3)
    for each, (title, chosen) in zip(axes, shown.items(), strict=True):
        sweep.plot(chosen, axes=each, y="frr", title=title)
        halves = {name: sweep.crossing(where(chosen, classifier=name), 0.5, y="frr") for name in CLASSIFIERS}
        print(
            f"{title}: half read at", ", ".join(f"{name} {db:.1f}" for name, db in halves.items() if db), "dB"
        )
    print(sum(row["wrong_reads"] for row in rows), "wrong reads in", sum(row["frames"] for row in rows))
    save_figure(figure, "thesis_frr")


if __name__ == "__main__":
    main()
