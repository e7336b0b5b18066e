"""A sweep's speed beside a plain loop, on two workers and in memory, and what each classifier costs.

    python -m experiments.benchmarks.sweep_speed [CHECKOUT]

CHECKOUT is the folder of another release, whose adaptive classifier is timed in turn with this one.
Set OMP_NUM_THREADS=1 for figures that are those of one core.
"""

import argparse
import os
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np
import qrcode
from pyzbar import pyzbar
from sklearn.cluster import KMeans
from sklearn.neighbors import NearestCentroid

import cqc
from cqc import sweep
from experiments.common import random_text, save_table

PSNR_DB = (10, 12, 14)
ROUNDS, WORKER_ROUNDS, RELEASE_ROUNDS = 15, 3, 5
CLASSIFIERS = (
    "threshold",
    "none",
    "euclidean",
    "pilots",
    "mahalanobis-true",
    "mahalanobis",
    "kmeans",
    "adaptive",
    "qda",
    "svm",
    "gmm",
)
SLOW = ("adaptive", "qda", "svm", "gmm")
# Run by each release in a process of its own. It prints frames a second, and the bit error rate.
ADAPTIVE_SWEEP = f"""
import sys, time
from cqc import sweep
sweep.run(sys.argv[1], frames=5)
start = time.process_time()
rows = sweep.run(sys.argv[1], psnr_db={PSNR_DB}, frames=150)
seconds = time.process_time() - start
print(sum(row["frames"] for row in rows) / seconds, sum(row["ber"] for row in rows) / len(rows))
"""
CORNERS = np.array([[index >> 2, index >> 1 & 1, index & 1] for index in range(8)], float)
PLAIN_CLASSIFIERS = {
    "threshold": lambda pixels: pixels > 0.5,
    "euclidean": lambda pixels: CORNERS[
        NearestCentroid().fit(np.vstack([CORNERS - 0.01, CORNERS + 0.01]), [*range(8)] * 2).predict(pixels)
    ],
    "kmeans": lambda pixels: CORNERS[KMeans(8, init=CORNERS, n_init=1).fit_predict(pixels)],
}


def plain_frame(rng, psnr_db, classify):
    """Bit errors, and whether all three layers read: what a first script would do."""
    texts, layers = [random_text(rng, cqc.capacity(5, "Q") // 3) for _ in range(3)], []
    for text in texts:
        code = qrcode.QRCode(5, qrcode.ERROR_CORRECT_Q)
        code.add_data(text, optimize=0)
        code.make(fit=False)
        layers.append(~np.array(code.get_matrix()))
    sent = np.dstack(layers)
    noisy = (sent + rng.normal(0, 10 ** (-psnr_db / 20), sent.shape)).clip(0, 1)
    decided = classify(noisy.reshape(-1, 3)).reshape(sent.shape)
    planes = (np.moveaxis(decided, 2, 0) * 255).astype(np.uint8).repeat(3, axis=1).repeat(3, axis=2)
    codes = (pyzbar.decode(plane, symbols=[pyzbar.ZBarSymbol.QRCODE]) for plane in planes)
    is_read = all(found and found[0].data == text.encode() for found, text in zip(codes, texts, strict=True))
    return np.count_nonzero(decided != sent), is_read


def seconds(function, *arguments, clock=time.process_time, **named):
    start = clock()
    function(*arguments, **named)
    return clock() - start


def plain_loop(classifier, frames):
    rng = np.random.default_rng(0)
    return [plain_frame(rng, psnr, PLAIN_CLASSIFIERS[classifier]) for psnr in PSNR_DB for _ in range(frames)]


def against_plain_loop(classifier):
    """The two take turns. The ratio is taken within each turn, since a shared machine's speed drifts."""
    turns = [
        (
            seconds(sweep.run, psnr_db=PSNR_DB, classifier=classifier, frames=300) / 300,
            seconds(plain_loop, classifier, 8) / 8,
        )
        for _ in range(ROUNDS)
    ]
    ours, plain = len(PSNR_DB) / np.median(turns, axis=0)
    yield f"{classifier}: frames a second", ours
    yield f"{classifier}: frames a second of the plain loop", plain
    yield f"{classifier}: times the plain loop", np.median([theirs / mine for mine, theirs in turns])


def classifier_costs():
    """Of the classifier alone: a sweep's time above that of one that only thresholds."""

    def per_frame(classifier):
        frames = 15 if classifier in SLOW else 150
        settings = {"classifier": classifier, "pilots": True, "reader": "none", "frames": frames}
        return seconds(sweep.run, "covariance", **settings) / frames

    least = np.min([list(map(per_frame, CLASSIFIERS)) for _ in range(ROUNDS)], axis=0)
    for classifier, cost in zip(CLASSIFIERS[1:], least[1:] - least[0], strict=True):
        yield f"{classifier}: ms a symbol above a threshold", 1000 * cost


def adaptive_against(checkout):
    """A whole sweep with the default classifier, on the same frames in both releases."""

    def timed(folder, preset):
        line, environment = (
            [sys.executable, "-c", ADAPTIVE_SWEEP, preset],
            os.environ | {"PYTHONPATH": str(folder)},
        )
        return list(map(float, subprocess.check_output(line, cwd=folder, env=environment).split()))

    folders = Path(__file__).parents[2], checkout.resolve()
    for preset in ("gaussian", "covariance"):
        turns = np.array([[timed(folder, preset) for folder in folders] for _ in range(RELEASE_ROUNDS)])
        speed, ber = np.median(turns[:, 0] / turns[:, 1], axis=0)
        yield f"adaptive on {preset}: frames a second", np.median(turns[:, 0, 0])
        yield f"adaptive on {preset}: times as fast as the other release", speed
        yield f"adaptive on {preset}: BER over the other release's", ber


def two_workers():
    """By the clock on the wall, with the workers' start."""
    settings = {"psnr_db": PSNR_DB, "classifier": "kmeans", "frames": 8000, "clock": time.perf_counter}
    yield "load average before timing the workers", os.getloadavg()[0]
    one, two = np.transpose(
        [[seconds(sweep.run, jobs=jobs, **settings) for jobs in (1, 2)] for _ in range(WORKER_ROUNDS)]
    )
    yield "seconds on one worker", np.median(one)
    yield "two workers: times one", np.median(one / two)


def memory():
    for frames in (1000, 10_000):
        tracemalloc.start()
        sweep.run(classifier="threshold", frames=frames)
        yield f"MB allocated at the peak of {frames} frames", tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("checkout", type=Path, nargs="?")
    checkout = parser.parse_args().checkout
    results = [result for classifier in PLAIN_CLASSIFIERS for result in against_plain_loop(classifier)]
    results += adaptive_against(checkout) if checkout else []
    results += [*classifier_costs(), *memory(), *two_workers()]
    save_table(
        [{"measure": name, "value": float(value)} for name, value in results], "sweep_speed", show=True
    )


if __name__ == "__main__":
    main()
