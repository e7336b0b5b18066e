"""Bit error rates of the thesis's classifiers (its Figures 5.10 to 5.14), and their gains beside its own."""

import channel
from cqc import sweep
from experiments.common import new_sweep, panels, save_figure, save_table, where

CLASSIFIERS = ("none", "euclidean", "mahalanobis-true", "mahalanobis", "kmeans", "adaptive")
LEVELS = (1e-3, 1e-4)
LARGE = {"scale": 2, "sampling": "palette-mean"}
AVERAGED = {"scale": 2, "sampling": "mean"}
UNCLIPPED = {"clip": False}
GAUSSIAN = {"channel_name": "gaussian"}
DARKENED = {"channel_name": "darkened"}
CASES = {
    "covariance": {},
    "unclipped": UNCLIPPED,
    "darkened": DARKENED,
    "gaussian": GAUSSIAN,
}
# What gains, over what, and the thesis's figure in dB.
GAINS = {
    "Euclidean over none": ({"classifier": "euclidean"}, {"classifier": "none"}, "1.5"),
    "Mahalanobis (true) over none": ({"classifier": "mahalanobis-true"}, {"classifier": "none"}, "2"),
    "Mahalanobis (estimated) over none": ({"classifier": "mahalanobis"}, {"classifier": "none"}, ""),
    "Mahalanobis (true) over Euclidean": (
        {"classifier": "mahalanobis-true"},
        {"classifier": "euclidean"},
        "0.5 to 0.7",
    ),
    "k-means over Euclidean": ({"classifier": "kmeans"}, {"classifier": "euclidean"}, "under 0.2"),
    "adaptive over none": ({"classifier": "adaptive"}, {"classifier": "none"}, ""),
}
DOUBLING = {"none": "0.25", "euclidean": "0.5", "mahalanobis-true": "0.5", "kmeans": ""}


def darkened():
    """The covariance channel with shifts of the same power that all point one way, toward black."""
    return channel.load("covariance").with_value("colour_noise.shifts", [-0.5] * 3)


def measure():
    run, rows = new_sweep("thesis_ber"), []
    sweeps = [
        (["gaussian", "covariance"], "12:19", {}),
        ("covariance", "14:20", UNCLIPPED),
        ({"darkened": darkened()}, "13:20", {}),
        ("covariance", "12:19", LARGE),
        ("covariance", "8:15", AVERAGED),
    ]
    for link, psnr_db, settings in sweeps:
        common = {"psnr_db": psnr_db, "border": 3, "reader": "none", "max_errors": 1500, **settings}
        rows += run(link, classifier=CLASSIFIERS[:-1], frames=800, **common)
        rows += run(link, classifier="adaptive", frames=150, **common)
    return rows


def curves(rows, **changes):
    return where(rows, **{"channel_name": "covariance", "scale": 1, "clip": True} | changes)


def gains(rows):
    def row(name, case, better, worse, thesis):
        ends = {
            level: [sweep.crossing(curves(rows, **each), level) for each in (worse, better)]
            for level in LEVELS
        }
        ours = {
            f"gain_db_at_{level:g}": "" if None in x else f"{x[0] - x[1]:.2f}" for level, x in ends.items()
        }
        return {"gain": name, "case": case, **ours, "thesis_db": thesis}

    for case, change in CASES.items():
        for name, (better, worse, thesis) in GAINS.items():
            yield row(name, case, better | change, worse | change, "" if change is GAUSSIAN else thesis)
    for change in (LARGE, AVERAGED):
        for name, thesis in DOUBLING.items():
            small = {"classifier": name}
            yield row(f"86 over 43 pixels with {name}", change["sampling"], small | change, small, thesis)


def main():
    rows = measure()
    save_table(list(gains(rows)), "thesis_gains", show=True)
    shown = {
        "Covariance, 43×43 (5.10 to 5.13)": curves(rows),
        "Gaussian, 43×43 (5.13)": curves(rows, **GAUSSIAN),
        "Covariance, 43×43, not clipped": curves(rows, **UNCLIPPED),
        "Covariance, all shifts toward black": curves(rows, **DARKENED),
        "86×86, only the palette averaged (5.14)": curves(rows, **LARGE),
        "86×86, every module averaged": curves(rows, **AVERAGED),
    }
    figure, axes = panels(2, 3)
    for each, (title, chosen) in zip(axes, shown.items(), strict=True):
        sweep.plot(chosen, axes=each, title=title)
        each.set_ylim(1e-6, 0.1)
    save_figure(figure, "thesis_ber")


if __name__ == "__main__":
    main()
