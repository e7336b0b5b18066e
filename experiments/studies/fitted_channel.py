"""Does a channel fitted to a real capture predict that capture's bit error rate?

    python -m experiments.studies.fitted_channel [FOLDER] [--unseen]

FOLDER holds captures named ANYTHING_SYMBOL.png, one pixel a module, and truth/SYMBOL.png. Without it,
the stored CSV is drawn.
Each fitted channel is sent fresh shuffles of the symbol's modules. The same three classifiers, each
taught the true colours of the image in hand, then read the real capture and the simulated ones.

With --unseen, `cqc fit` gets simulated photos, and its channel's sweep is set beside further photos.
"""

import argparse
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image
from scipy.stats import spearmanr
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
from sklearn.linear_model import LinearRegression
from sklearn.neighbors import NearestCentroid

import channel
import cqc
from cqc import sweep
from cqc.sweep.measuring import fitting
from experiments.common import load_table, save_table
from experiments.plotting import LOOKS, letter, one_legend, panels, save_figure

FRAMES = 6
# Below this a capture has only some tens of errors.
LOW_BER = 0.001
BIT_VALUES = np.array([4, 2, 1])
CLASSIFIERS = ("euclidean", "mahalanobis", "equalised")
MODELS = {"fitted": "channel.fit", "clusters": "means and covariances only"}
# A preset, pixels a module and a version.
CAMERAS = [
    ("print", 4, 5),
    ("print", 3, 2),
    ("screen", 3, 5),
    ("screen", 2, 5),
    ("phone", 3, 5),
    ("phone", 4, 8),
]
SEEDS, FITTED_PHOTOS, UNSEEN_PHOTOS, SWEPT_FRAMES = 2, 24, 96, 1000


def bit_error_rates(modules, samples):
    """For the inner modules, in the order of CLASSIFIERS. The equaliser is linear over 3 x 3 modules."""
    bits = modules[1:-1, 1:-1].reshape(-1, 3)
    colours = bits @ BIT_VALUES
    centres = samples[1:-1, 1:-1].reshape(-1, 3) / 255
    windows = sliding_window_view(samples, (3, 3), axis=(0, 1)).reshape(len(bits), -1) / 255
    equalised = LinearRegression().fit(windows, bits).predict(windows)
    gaussians = QuadraticDiscriminantAnalysis(reg_param=1e-6, tol=1e-9)
    readers = [(NearestCentroid(), centres), (gaussians, centres), (gaussians, equalised)]
    return [np.bitwise_count(reader.fit(x, colours).predict(x) ^ colours).mean() / 3 for reader, x in readers]


def clusters_only(modules, samples):
    """The thesis's model of the same capture: one Gaussian a colour."""
    clusters = [samples[modules @ BIT_VALUES == colour] / 255 for colour in range(8)]
    ink = channel.Ink(colours=[cluster.mean(axis=0) for cluster in clusters])
    return channel.Channel(
        [ink, channel.ColourNoise(covariances=[np.cov(cluster.T) for cluster in clusters])]
    )


def simulated_rates(model, modules, rng):
    shuffles = [rng.permutation(modules.reshape(-1, 3)).reshape(modules.shape) for _ in range(FRAMES)]
    return np.mean([bit_error_rates(sent, model.apply(sent, rng).image) for sent in shuffles], axis=0)


def measure(path, rng):
    samples = np.asarray(Image.open(path).convert("RGB"))
    truth = path.parent / "truth" / f"{path.stem.split('_')[-1]}.png"
    modules = np.asarray(Image.open(truth).convert("RGB")) > 127
    rates = {
        "real": bit_error_rates(modules, samples),
        "fitted": simulated_rates(channel.fit(modules, samples), modules, rng),
        "clusters": simulated_rates(clusters_only(modules, samples), modules, rng),
    }
    for index, classifier in enumerate(CLASSIFIERS):
        row = {"capture": path.stem, "classifier": classifier, "bits": modules[1:-1, 1:-1].size}
        yield row | {f"{source}_ber": round(float(ber[index]), 7) for source, ber in rates.items()}


def measure_unseen(preset, scale, version, seed):
    payload = np.random.default_rng(seed).bytes(cqc.capacity(version, "Q") - 16)
    symbol, camera = cqc.encode(payload, version=version, error="Q"), channel.load(preset)
    photos = [
        camera.apply(symbol.to_array(scale), [seed, scale, number]).image
        for number in range(FITTED_PHOTOS + UNSEEN_PHOTOS)
    ]
    fit = fitting.fit_photos(photos[:FITTED_PHOTOS], symbol)
    methods = {"classifier": fitting.CLASSIFIERS, "reader": "none"}
    unseen = sweep.measure(photos[FITTED_PHOTOS:], symbol, **methods)
    swept = sweep.run(fit.link, version=version, frames=SWEPT_FRAMES, seed=2, **methods)
    for seen, new, predicted in zip(fit.rates, unseen, swept, strict=True):
        rates = {"seen_ber": seen.measured, "unseen_ber": new["ber"], "fitted_ber": predicted["ber"]}
        row = {
            "preset": preset,
            "scale": scale,
            "version": version,
            "seed": seed,
            "classifier": seen.classifier,
        }
        yield row | {name: round(float(rate), 7) for name, rate in rates.items()}


def column(rows, classifier, source):
    """A rate with no errors counts as half an error, so that it has a logarithm."""
    chosen = [row for row in rows if row["classifier"] == classifier]
    return np.array([max(row[f"{source}_ber"], 0.5 / row["bits"]) for row in chosen])


def summarise(rows):
    for classifier in CLASSIFIERS:
        real = column(rows, classifier, "real")
        print(f"{classifier}: median real BER {np.median(real):.4f}")
        for model in MODELS:
            simulated = column(rows, classifier, model)
            ratios = simulated / real
            close = np.abs(np.log2(ratios)) <= 1
            low, middle, high = np.percentile(ratios, [10, 50, 90])
            print(
                f"  {model:8} simulated / real {middle:.2f} (10% to 90%: {low:.2f} to {high:.2f}), "
                f"within a factor of 2 for {close.sum()} of {len(real)} "
                f"({close[real > LOW_BER].sum()} of {np.sum(real > LOW_BER)} above {LOW_BER}), "
                f"rank correlation {spearmanr(real, simulated).statistic:.2f}"
            )


def draw(rows):
    figure, all_axes = panels(1, len(CLASSIFIERS), height=2.5, sharex=True)
    rates = [column(rows, classifier, source) for classifier in CLASSIFIERS for source in ("real", *MODELS)]
    span = np.array([np.min(rates) / 1.5, np.max(rates) * 1.5])
    for axes, classifier in zip(all_axes, CLASSIFIERS, strict=True):
        axes.fill_between(span, span / 2, span * 2, color="0.92", label="within a factor of 2")
        axes.loglog(span, span, color="0.5", linewidth=0.8)
        for (model, label), (colour, _), marker in zip(MODELS.items(), LOOKS, "ox", strict=False):
            real, simulated = (column(rows, classifier, source) for source in ("real", model))
            axes.plot(real, simulated, marker, color=colour, markersize=3, label=label)
        axes.set(
            xlabel="Bit error rate of the real capture",
            ylabel="Simulated bit error rate",
            xlim=span,
            ylim=span,
        )
    letter(all_axes, ("Euclidean", "Mahalanobis", "Equalised, then Mahalanobis"))
    one_legend(figure)
    save_figure(figure, "fitted_channel")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--unseen", action="store_true")
    arguments = parser.parse_args()
    if arguments.unseen:
        cases = [(*camera, seed) for camera in CAMERAS for seed in range(SEEDS)]
        save_table([row for case in cases for row in measure_unseen(*case)], "fitted_channel_unseen")
    if folder := arguments.folder:
        if not (paths := sorted(folder.glob("*.png"))):
            parser.error(f"{folder} holds no PNG captures")
        rng = np.random.default_rng(0)
        save_table([row for path in paths for row in measure(path, rng)], "fitted_channel")
    rows = load_table("fitted_channel")
    draw(rows)
    summarise(rows)


if __name__ == "__main__":
    main()
