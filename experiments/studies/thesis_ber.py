"""Bit error rates of the thesis's classifiers (its Figures 5.10 to 5.14), and their gains beside its own."""

import channel
from cqc import sweep
from cqc.sweep.plotting.theory import expected
from experiments.common import load_sweep, new_sweep, run_study, where
from experiments.plotting import draw_sweeps, letter, one_legend, panels, save_figure, show_every_point

CLASSIFIERS = ("none", "euclidean", "mahalanobis-true", "mahalanobis", "kmeans", "adaptive")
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


def draw_classifiers(rows):
    figure, axes = panels(1, 2, sharey=False)
    sweep.plot(curves(rows), axes=axes[0])
    # Drawn as rates, these curves would lie on each other and hide the theory.
    ratios = [
        row | {f"ratio{end}": row[f"ber{end}"] / expected(row, "ber") for end in ("", "_low", "_high")}
        for row in curves(rows, **GAUSSIAN)
    ]
    sweep.plot(ratios, axes=axes[1], y="ratio", ylabel="Multiple of the theory's rate")
    axes[1].axhline(1, color="#cccccc", linewidth=4, zorder=1)
    axes[1].annotate("theory", (12, 1), (0, -12), textcoords="offset points", color="#666666")
    letter(axes, ["Correlated noise with shifts", "White noise"])
    finish(figure, "thesis_ber", axes[:1])


def draw_assumptions(rows):
    figure, axes = panels(1, 2)
    draw_sweeps(
        axes, {"Not clipped": curves(rows, **UNCLIPPED), "All shifts toward black": curves(rows, **DARKENED)}
    )
    finish(figure, "thesis_assumptions", axes)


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
    finish(figure, "thesis_sizes", axes)


def finish(figure, name, log_axes):
    show_every_point(log_axes)
    one_legend(figure)
    save_figure(figure, name)


def draw():
    rows = load_sweep("thesis_ber")
    draw_classifiers(rows)
    draw_assumptions(rows)
    draw_sizes(rows)


if __name__ == "__main__":
    run_study(measure, draw)
