"""How often do a sweep's 95% intervals hold the truth? Each case is a whole sweep, run with many seeds.

Two thresholds, one in the middle and one above it, classify white noise, so that the truth has a closed form.
"""

import warnings

import numpy as np
from joblib import Parallel, delayed
from scipy.optimize import brentq
from scipy.stats import binom, norm

import channel
from cqc import sweep
from experiments.common import save_table, where

SEEDS = 300
CUTS = {"threshold": 0.5, "biased": 0.53}
CLASSIFIERS = {"threshold": "threshold", "biased": lambda samples, _: samples > CUTS["biased"]}
# Version 1 at level M has one block a layer, of 26 bytes, in which 4 may be wrong.
SETTINGS = {"classifier": CLASSIFIERS, "version": 1, "error": "M", "mask": "random", "clip": False}
LAYERS, BYTES, CORRECTED = 3, 26, 4
# The least contrast that a frame may draw, the target, and the sweep.
CASES = {
    "BER 0.001, steps of 2 dB": (1, "ber", 0.001, {"psnr_db": "13:17:2", "frames": 100}),
    "BER 0.01, errors in bursts": (0.5, "ber", 0.01, {"psnr_db": "16:20:2", "frames": 100}),
    "FRR 0.9, steps of 1 dB": (1, "frr", 0.9, {"psnr_db": "12:15", "frames": 150}),
    "FRR 0.99, steps of 2 dB": (1, "frr", 0.99, {"psnr_db": "12:16:2", "frames": 400}),
    "BER 0.001, searched": (1, "ber", 0.001, {"target": {"ber": 0.001}, "within": 0.2}),
    "FRR 0.5, searched": (1, "frr", 0.5, {"target": {"frr": 0.5}, "within": 0.2}),
}


def true_rate(y, cut, least_contrast, psnr_db):
    reach, sigma = np.linspace(least_contrast, 1, 2001) / 2, 10 ** (-psnr_db / 20)
    ber = (norm.sf((reach + cut - 0.5) / sigma) + norm.sf((reach - cut + 0.5) / sigma)) / 2
    return np.mean(ber if y == "ber" else binom.cdf(CORRECTED, BYTES, 1 - (1 - ber) ** 8) ** LAYERS)


def true_crossing(y, level, cut, least_contrast):
    return brentq(lambda psnr_db: true_rate(y, cut, least_contrast, psnr_db) - level, 5, 30)


def estimates(case, seed):
    """The crossing and the gain, each with whether it came with a warning."""
    least_contrast, y, level, settings = CASES[case]
    link = channel.Channel([channel.Contrast(channel.Uniform(least_contrast, 1)), channel.ColourNoise(14)])
    rows = sweep.run(link, reader="none" if y == "ber" else "errors-only", seed=seed, **SETTINGS, **settings)
    middle, biased = (where(rows, classifier=name) for name in CLASSIFIERS)
    with warnings.catch_warnings(record=True, action="always") as told:
        crossing, gain = sweep.crossing(middle, level, y=y), sweep.gain(middle, biased, level, y=y)
    return {"crossing": crossing, "gain": gain}, bool(told)


def coverage(case):
    least_contrast, y, level, _ = CASES[case]
    middle, biased = (true_crossing(y, level, cut, least_contrast) for cut in CUTS.values())
    truths = {"crossing": middle, "gain": biased - middle}
    results = Parallel(-1)(delayed(estimates)(case, seed) for seed in range(SEEDS))
    for name, truth in truths.items():
        found = [each[name] for each, _ in results if each[name] is not None]
        yield {
            "case": case,
            "estimate": name,
            "truth_db": truth,
            "sweeps": len(found),
            "covered": np.mean([each.low <= truth <= each.high for each in found]),
            "median_width_db": np.median([each.high - each.low for each in found]),
            "warned": np.mean([has_warned for _, has_warned in results]),
        }


if __name__ == "__main__":
    save_table([row for case in CASES for row in coverage(case)], "interval_coverage", show=True)
