"""How do the literature's usual classifiers, from scikit-learn, compare with the thesis's and with ours?"""

from experiments.common import load_sweep, new_sweep, run_study, where
from experiments.plotting import draw_sweeps, one_legend, panels, save_figure

CLASSIFIERS = ("euclidean", "mahalanobis", "qda", "svm", "gmm", "adaptive")
# The title, the preset and its settings.
CASES = {
    "Correlated noise": ("covariance", {"psnr_db": "12:18"}),
    "A print, 6 pixels a module": ("print", {"psnr_db": "8:24:4", "scale": 6}),
}


def measure():
    run = new_sweep("baselines")
    for preset, settings in CASES.values():
        run(preset, classifier=CLASSIFIERS, frames=100, **settings)


def draw():
    rows = load_sweep("baselines")
    figure, axes = panels(1, 2)
    draw_sweeps(axes, {title: where(rows, channel_name=preset) for title, (preset, _) in CASES.items()})
    axes[1].set_xticks(range(8, 25, 4))
    one_legend(figure, columns=6)
    save_figure(figure, "baselines")


if __name__ == "__main__":
    run_study(measure, draw)
