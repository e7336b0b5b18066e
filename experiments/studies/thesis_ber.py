"""Bit error rates of the thesis's classifiers (its Figures 5.10 to 5.14), and their gains beside its own."""

import channel
from cqc import sweep
from experiments.common import load_sweep, new_sweep, run_study, save_table, where
from experiments.plotting import draw_sweeps, letter, one_legend, panels, save_figure

CLASSIFIERS = ("none", "euclidean", "mahalanobis-true", "mahalanobis", "kmeans", "adaptive")
BER_RANGE = (1e-6, 0.1)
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
    run = new_sweep("thesis_ber")
    sweeps = [
        (["gaussian", "covariance"], "12:19", {}),
        ("covariance", "14:20", UNCLIPPED),
        ({"darkened": darkened()}, "13:20", {}),
        ("covariance", "12:19", LARGE),
        ("covariance", "8:15", AVERAGED),
    ]
    for link, psnr_db, settings in sweeps:
        common = {"psnr_db": psnr_db, "border": 3, "reader": "none", "max_errors": 1500, **settings}
        run(link, classifier=CLASSIFIERS, frames=600, **common)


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


def draw_classifiers(rows):
    figure, axes = panels(1, 2)
    sweep.plot(curves(rows), axes=axes[0])
    sweep.plot(curves(rows, **GAUSSIAN), axes=axes[1], theory=True)
    letter(axes, ["Correlated noise with shifts", "White noise"])
    finish(figure, "thesis_ber")


def draw_assumptions(rows):
    figure, axes = panels(1, 2)
    draw_sweeps(
        axes, {"Not clipped": curves(rows, **UNCLIPPED), "All shifts toward black": curves(rows, **DARKENED)}
    )
    finish(figure, "thesis_assumptions")


def draw_sizes(rows):
    figure, axes = panels(1, 2, sharex=True)
    compared = ("none", "euclidean", "mahalanobis-true")
    shown = {
        title: [
            row for name in compared for size in ({}, large) for row in curves(rows, classifier=name, **size)
        ]
        for title, large in (("Only the palette averaged", LARGE), ("Every module averaged", AVERAGED))
    }
    draw_sweeps(axes, shown, labels=[f"{name}, {size}" for name in compared for size in ("43×43", "86×86")])
    finish(figure, "thesis_sizes")


def finish(figure, name):
    figure.axes[0].set_ylim(BER_RANGE)
    one_legend(figure)
    save_figure(figure, name)


def draw():
    rows = load_sweep("thesis_ber")
    save_table(list(gains(rows)), "thesis_gains", show=True)
    draw_classifiers(rows)
    draw_assumptions(rows)
    draw_sizes(rows)


if __name__ == "__main__":
    run_study(measure, draw)
