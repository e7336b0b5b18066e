"""How many bits a module does a channel allow, does each classifier keep, and does the code deliver?"""

from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.special import log_softmax
from scipy.stats import multivariate_t, sem, t

import cqc
from cqc import sweep
from cqc.palette import COLOUR_BITS
from cqc.sweep.plotting.styles import CLASSIFIER_LOOKS
from experiments.common import cases, load_sweep, load_table, new_sweep, run_study, save_table, where
from experiments.plotting import draw_curve, letter, one_legend, panels, save_figure

PRESETS = ("screen", "print", "phone")
SCALES = (2, 3, 4, 5)
CLASSIFIERS = ("adaptive", "qda", "euclidean", "none")
PLAIN = "black-and-white"
VERSION, FRAMES, FOLDS = 10, 40, 10
SIDES = [(0, 1), (1, 0), (0, -1), (-1, 0)]
FURTHER = [offset for offset in product(range(-2, 3), repeat=2) if any(offset) and offset not in SIDES]
# The model of the limit: a colour's own share of its covariance, and Student's degrees of freedom.
OWN_SHARE, TAILS = 0.5, 20
RIDGE, LEAST_VARIANCE = 0.01, 1e-5


def at_offsets(values, offsets):
    """(n, n, offsets × depth): the values of each module's neighbours."""
    padded, size = np.pad(values, ((2, 2), (2, 2), (0, 0)), "edge"), len(values)
    return np.dstack([padded[2 + down :, 2 + right :][:size, :size] for down, right in offsets])


def allowed_bits(samples, colours, is_data):
    """What the samples around a module tell of its colour, to a reader that is told all its neighbours'.

    Knowing them can only help, so no reader of these samples keeps more. It is estimated with a model
    that is fitted to the frame's other modules, and so lies a little below that bound.
    """
    y, x = np.meshgrid(*[np.linspace(-1, 1, len(colours))] * 2, indexing="ij")
    bits = COLOUR_BITS[colours] * 1.0
    sides = sum(at_offsets(bits, [offset]) for offset in SIDES)
    # Each colour's look depends on its place, and through the tone curve on its nearest neighbours.
    setting = np.dstack([x * 0 + 1, x, y, x * y, x * x, y * y, sides])[is_data]
    told = np.dstack([at_offsets(np.eye(8)[colours, 1:], SIDES), at_offsets(bits, FURTHER)])[is_data]
    seen, truth = at_offsets(samples, [(0, 0), *SIDES])[is_data], colours[is_data]
    terms = [np.hstack([np.kron(np.eye(8)[colour], setting), told]) for colour in range(8)]
    folds = np.arange(len(truth)) % FOLDS
    scores = np.vstack(
        [held_out_scores(np.array(terms), seen, truth, folds == fold) for fold in range(FOLDS)]
    )
    # As for soft information, the odds are taken at the scale that suits them best.
    scaled = np.multiply.outer(np.geomspace(0.4, 1.6, 9), scores)
    return 3 + log_softmax(scaled, axis=2)[..., 0].mean(axis=1).max() / np.log(2)


def held_out_scores(terms, seen, truth, is_held):
    """(held modules, 8) log likelihoods, the true colour's first. `terms` suppose each colour in turn."""
    taught = terms[truth, np.arange(len(truth))][~is_held]
    weights = np.linalg.solve(taught.T @ taught + RIDGE * np.eye(taught.shape[1]), taught.T @ seen[~is_held])
    residuals, likelihoods = seen[~is_held] - taught @ weights, []
    pooled = np.cov(residuals.T) + LEAST_VARIANCE * np.eye(seen.shape[1])
    for colour in range(8):
        shape = pooled + OWN_SHARE * (np.cov(residuals[truth[~is_held] == colour].T) - pooled)
        misses = seen[is_held] - terms[colour, is_held] @ weights
        likelihoods.append(multivariate_t(shape=shape, df=TAILS).logpdf(misses))
    order = (truth[is_held, None] + np.arange(8)) % 8
    return np.take_along_axis(np.transpose(likelihoods), order, axis=1)


def allowed(preset, scale):
    with TemporaryDirectory() as folder:
        settings = {"version": VERSION, "scale": scale, "classifier": "none", "reader": "none"}
        sweep.run(preset, **settings, frames=FRAMES, export=Path(folder, "set.npz"))
        with np.load(Path(folder, "set.npz")) as found:
            shape = (FRAMES, found["sizes"][0], found["sizes"][0])
            frames = [
                found["samples"].reshape(*shape, 3),
                *(found[name].reshape(shape) for name in ("colours", "is_data")),
            ]
    bits = list(map(allowed_bits, *frames))
    low, high = t.interval(0.95, FRAMES - 1, np.mean(bits), sem(bits) + 1e-9)
    return {
        "preset": preset,
        "scale": scale,
        "bits": np.mean(bits),
        "bits_low": low,
        "bits_high": min(high, 3),
    }


def measure():
    run, common = new_sweep("information"), {"version": VERSION, "scale": SCALES, "frames": FRAMES}
    run(PRESETS, classifier=CLASSIFIERS, reader="none", **common)
    run(PRESETS, colours=["pure", PLAIN], error="L,M,Q,H", reader="native", **common)
    save_table([allowed(**case) for case in cases(preset=PRESETS, scale=SCALES)], "information_limit")


def delivered(rows, scale):
    """The payload's bits for each data module, times the read rate, at the level that gives most."""

    def bits(row):
        data_modules = sum(map(sum, row["confusion"])) / row["located"]
        payload = cqc.capacity(row["version"], row["error"]) / (3 if row["colours"] == PLAIN else 1)
        rates = {f"bits{end}": 8 * payload / data_modules * row[f"frr{end}"] for end in ("", "_low", "_high")}
        return {"scale": scale, "error": row["error"], **rates}

    return max(map(bits, where(rows, scale=scale, reader="native")), key=lambda row: row["bits"])


def draw():
    rows, limits = load_sweep("information"), load_table("information_limit")
    figure, all_axes = panels(1, len(PRESETS), height=2.6)
    for axes, preset in zip(all_axes, PRESETS, strict=True):
        look = {"look": ("#bbbbbb", ""), "linewidth": 4, "zorder": 1}
        draw_curve(axes, where(limits, preset=preset), "scale", "bits", "allowed by the channel", **look)
        for name in CLASSIFIERS:
            curve = where(rows, channel_name=preset, classifier=name, reader="none")
            draw_curve(axes, curve, "scale", "soft_information", f"kept by {name}", CLASSIFIER_LOOKS[name])
        for colours, words, look in (
            ("pure", "colour", ("#EE3377", "P")),
            (PLAIN, "black and white", ("#777777", "D")),
        ):
            curve = [delivered(where(rows, channel_name=preset, colours=colours), scale) for scale in SCALES]
            draw_curve(axes, curve, "scale", "bits", f"delivered in {words}", look, linestyle="--")
        axes.set(xlabel="Module size (pixels)", ylabel="Bits a data module", xticks=SCALES, ylim=(0, 3.1))
    letter(all_axes, PRESETS)
    one_legend(figure, columns=3)
    save_figure(figure, "information")


if __name__ == "__main__":
    run_study(measure, draw)
