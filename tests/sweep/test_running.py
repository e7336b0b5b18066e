"""Stopping, resuming, and the same counts wherever they are made."""

import hashlib
import subprocess
import sys
import time
from itertools import product

import cv2
import numpy as np
import pytest
from scipy.stats import norm
from sklearn.tree import ExtraTreeClassifier
from threadpoolctl import threadpool_info, threadpool_limits

import channel
from cqc import sweep
from cqc.sweep.planning.point import Point
from cqc.sweep.running.frames import symbol_of
from cqc.sweep.running.schedule import Limits


@channel.as_stage
def speckle(image, rng, depth=0.1):
    return image - depth * rng.random(image.shape)


def halves(colours, references):
    return colours > references.mean(axis=0)


OWN = {
    "channel": channel.Channel([speckle(), channel.ColourNoise(12)]),
    "vary": {"speckle.depth": [0.1, 0.3]},
    "classifier": {"mine": halves, "tree": ExtraTreeClassifier()},
    "frames": 8,
}
SETTINGS = {"psnr_db": "11:13", "classifier": "threshold,kmeans", "frames": 60, "max_errors": 2500, "seed": 7}


def counts(rows):
    return [{name: value for name, value in row.items() if not isinstance(value, float)} for row in rows]


@pytest.fixture(scope="module")
def expected():
    return counts(sweep.run(**SETTINGS))


def test_frames_are_those_of_the_first_releases():
    digest = hashlib.sha256()
    for version, mask, frame in product((1, 5, 12), ("best", "shared", "random"), range(3)):
        point = Point(
            "none", "none", version, "Q", 1, 4, "pure", False, mask, "known", "mean", True, 0, "clean"
        )
        digest.update(symbol_of(point, frame).to_array(1).tobytes())
    assert digest.hexdigest()[:16] == "5b3c481204830613"


def test_points_stop_at_the_same_frame_on_two_workers(expected):
    assert len({row["frames"] for row in expected}) > 1
    assert counts(sweep.run(**SETTINGS, jobs=2)) == expected


def test_counts_do_not_depend_on_workers_or_threads():
    def by_threads(colours, references):
        return colours > 0.5 / max(pool["num_threads"] for pool in threadpool_info())

    settings = OWN | {"vary": {}, "psnr_db": 8, "scale": 3, "grid": "known,detected", "frames": 3}
    settings |= {"classifier": [halves, "adaptive"], "reader": "errors-only,native"}
    opencv_threads = cv2.getNumThreads()
    cv2.setNumThreads(4)
    with threadpool_limits(4):
        threaded = sweep.run(**settings)
        (clean,) = sweep.run("contrast(factor=0.4)", classifier=by_threads, frames=1)
    cv2.setNumThreads(opencv_threads)
    assert counts(threaded) == counts(sweep.run(**settings, jobs=2))
    assert clean["bit_errors"] == 0
    assert any(row["bit_errors"] for row in threaded if row["grid"] == "detected")


def test_a_dask_cluster_counts_as_one_worker_does(expected):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None, "threads_per_worker": 1}
    listening = {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(n_workers=1, **local, **listening) as cluster:
        assert counts(sweep.run(**SETTINGS, scheduler=cluster.scheduler_address)) == expected
        assert cluster.scheduler.n_tasks > 0
        assert counts(sweep.run(**OWN, scheduler=cluster.scheduler_address)) == counts(sweep.run(**OWN))


def test_a_missing_dask_names_its_extra(without):
    without("distributed")
    with pytest.raises(ImportError, match=r"\[dask\]"):
        sweep.run(scheduler="inproc://unused")


@pytest.mark.parametrize(
    ("limit", "reached"),
    [
        ({"max_errors": 5000}, lambda row: row["bit_errors"] >= 5000),
        ({"max_errors": 100}, lambda row: row["bit_errors"] ** 2 >= 50 * row["bit_errors_squared"]),
        ({"max_failures": 9}, lambda row: row["frames"] - row["reads"] >= 9),
    ],
)
def test_a_point_stops_at_the_frame_that_reaches_its_limit(limit, reached):
    settings = {"psnr_db": 12, "classifier": "none"}
    (row,) = sweep.run(**settings, **limit)
    (shorter,) = sweep.run(**settings, frames=row["frames"] - 1)
    assert reached(row) and not reached(shorter)


@pytest.mark.parametrize("psnr_range", [(12, 24), (8, 30), (16, 16)])
def test_stopping_early_hardly_biases_errors_that_come_in_bursts(psnr_range):
    """Each frame's count is drawn from theory, which gives a thousand sweeps for the price of one."""
    rng, limits = np.random.default_rng(0), Limits(frames=600, errors=100)
    errors = rng.binomial(3237, norm.sf(0.5 * 10 ** (rng.uniform(*psnr_range, (1000, 600)) / 20)))
    frames = {"frames": np.ones(600), "reads": np.ones(600)}
    runs = [
        each[: limits.frames_wanted({}, frames | {"bit_errors": each, "bit_errors_squared": each**2})]
        for each in errors
    ]
    assert np.mean([each.mean() for each in runs]) / errors.mean() == pytest.approx(1.01, abs=0.015)
    assert np.mean([len(each) for each in runs]) < 300


def test_a_sweep_grows_in_frames_points_and_classifiers(expected, tmp_path):
    path = tmp_path / "out.csv"
    sweep.run(**SETTINGS | {"frames": 13, "classifier": "kmeans", "psnr_db": "12,13"}, output=path)
    sweep.run(**SETTINGS | {"frames": 5, "psnr_db": "11,12,20"}, output=path)
    rows = sweep.run(**SETTINGS, output=path)
    assert counts(rows) == expected
    for resumed, whole in zip(rows, sweep.run(**SETTINGS), strict=True):
        means = ("measured_psnr_db", "image_psnr_db", "colour_shift", "cluster_spread", "least_distance")
        assert [resumed[name] for name in means] == pytest.approx([whole[name] for name in means], rel=1e-5)
    assert sorted(row["psnr_db"] for row in sweep.load(path)) == [11, 11, 12, 12, 13, 13, 20, 20]


def test_finished_work_is_not_run_again(tmp_path, monkeypatch):
    path = tmp_path / "out.csv"
    rows = sweep.run(**SETTINGS, output=path)
    monkeypatch.setattr("cqc.sweep.running.schedule.run_batch", lambda *_: pytest.fail("a batch was run"))
    assert counts(sweep.run(**SETTINGS, output=path)) == counts(rows)


def test_a_killed_run_leaves_no_workers_and_resumes(tmp_path):
    path, settings = tmp_path / "out.csv", {"psnr_db": 12, "classifier": "none"}
    script = f"from cqc import sweep; sweep.run(**{settings}, frames=10**9, jobs=2, output={str(path)!r})"
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as process:
        try:
            while not path.exists() and process.poll() is None:
                time.sleep(0.02)
        finally:
            process.kill()
        # The workers hold the same pipe, which closes when the last of them ends.
        process.communicate(timeout=30)
    frames = sweep.load(path)[0]["frames"] + 10
    resumed = sweep.run(**settings, frames=frames, output=path)
    assert counts(resumed) == counts(sweep.run(**settings, frames=frames))


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ("10:14:2", [10, 12, 14]),
        ("10:15:2", [10, 12, 14]),
        ("0:0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("2:-2:-2, 7", [2, 0, -2, 7]),
        ([5, "5:6"], [5, 6]),
        (np.arange(2), [0, 1]),
    ],
)
def test_ranges_include_their_end(given, values):
    assert [row["psnr_db"] for row in sweep.run(psnr_db=given, classifier="none", frames=1)] == values


def test_any_parameter_can_be_swept():
    vary = {"jpeg.quality": [10, 95], "jpeg.subsampling": "4:4:4,4:2:0"}
    rows = sweep.run("jpeg(quality=50)", vary=vary, scale=1, classifier="none", frames=2)
    errors = {(row["jpeg.quality"], row["jpeg.subsampling"]): row["bit_errors"] for row in rows}
    assert errors[95, "4:4:4"] == 0 < errors[95, "4:2:0"] < errors[10, "4:2:0"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"psnr_db": "14:10:2"}, "does not lead"),
        ({"psnr_db": "1:2:0"}, "does not lead"),
        ({"psnr_db": "0:1e9"}, "more than 10,000"),
        ({"psnr_db": "nan"}, "takes numbers"),
        ({"psnr_db": "1:b"}, "START:END:STEP"),
        ({"psnr_db": []}, "no values"),
        ({"psnr_db": 3, "vary": {"colour_noise.psnr_db": 4}}, "twice"),
        ({"vary": {"jpeg.quality": 5}}, "no parameter 'jpeg.quality'"),
        ({"classifier": "kmean"}, "classifier must be one of"),
        ({"classifier": "pilots"}, "turn pilots on"),
        ({"channel": "clean", "classifier": "mahalanobis-true"}, "colour_noise"),
        ({"grid": "detected", "clip": False}, "known grid"),
        ({"version": 41}, "version"),
        ({"frames": 0}, "frames"),
        ({"jobs": 0}, "jobs"),
        ({"reader": "none", "max_failures": 1}, "needs a reader"),
    ],
)
def test_a_bad_setting_is_named_before_anything_is_written(settings, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        sweep.run(**settings, output=tmp_path / "out.csv")
    assert not list(tmp_path.iterdir())


def test_a_preset_in_a_line_keeps_its_name():
    lines = ["contrast(factor=0.9) | covariance", "contrast(factor=0.9) | colour_noise(psnr_db=20)"]
    rows = sweep.run(lines, classifier="none", frames=1)
    assert [row["channel_name"] for row in rows] == ["contrast + covariance", "contrast + colour_noise"]
