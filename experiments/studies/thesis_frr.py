"""First read rates with the standard readers (the thesis's Figures 5.15 and 5.16), and with ours."""

from matplotlib.lines import Line2D

from experiments.common import load_sweep, new_sweep, run_study, where
from experiments.plotting import draw_sweeps, one_legend, panels, save_figure

CLASSIFIERS = ("none", "euclidean", "mahalanobis-true", "kmeans", "adaptive")
SIZES = {"43×43 pixels": 1, "86×86 pixels, palette averaged": 2}
SHOWN = {"zxing": ("zxing-cpp", "-"), "native": ("soft decoding", "--")}


def measure():
    run = new_sweep("thesis_frr")
    common = {"border": 3, "sampling": "palette-mean", "scale": SIZES.values(), "classifier": CLASSIFIERS}
    run("covariance", psnr_db="12:14.5:0.5", reader=["zxing", "zbar"], frames=100, **common)
    run("covariance", psnr_db="9:11.5:0.5", reader="native", frames=40, **common)


def draw():
    rows = load_sweep("thesis_frr")
    figure, axes = panels(1, 2, sharex=True)
    shown = {title: where(rows, reader=tuple(SHOWN), scale=scale) for title, scale in SIZES.items()}
    draw_sweeps(axes, shown, y="frr", labels=CLASSIFIERS * len(SHOWN))
    for each in axes:
        # The first curve of each classifier stands for it, and the dashes are explained once.
        colours = each.get_legend().legend_handles[: len(CLASSIFIERS)]
        dashes = [Line2D([], [], color="grey", linestyle=dash) for _, dash in SHOWN.values()]
        each.legend([*colours, *dashes], [*CLASSIFIERS, *(name for name, _ in SHOWN.values())])
    one_legend(figure)
    save_figure(figure, "thesis_frr")


if __name__ == "__main__":
    run_study(measure, draw)
