"""Crossings, gains and searches, against the closed form for white noise."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

import channel
from cqc import sweep
from cqc.cli import main
from cqc.sweep.plotting.theory import expected
from cqc.sweep.running.batch import GROUPS
from cqc.sweep.storing.intervals import clustered_interval

QUICK = {"classifier": "threshold", "version": 1, "error": "M", "mask": "random"}


@pytest.fixture(scope="module")
def rows():
    return sweep.run(psnr_db="10:16:2", **QUICK, frames=400)


def truth(row, y, level):
    return brentq(lambda psnr_db: expected(row, y, psnr_db) - level, 0, 25)


@pytest.mark.parametrize(
    ("y", "level"),
    [
        ("ber", 0.002),
        ("ber_blue", 0.03),
        ("byte_error_rate", 0.1),
        ("frr", 0.6),
        ("ssr", 0.6),
        ("goodput", 30),
    ],
)
def test_a_crossing_is_where_theory_puts_it(rows, y, level):
    with warnings.catch_warnings(action="error"):
        found = sweep.crossing(rows, level, y=y)
    assert found.low < truth(rows[0], y, level) < found.high < found.low + 0.4
    assert found.low < found < found.high


def test_an_estimate_is_a_float_that_keeps_its_interval(rows):
    found = sweep.crossing(rows, 0.6, y="frr")
    again = pickle.loads(pickle.dumps(sweep.crossing(pd.DataFrame(rows), 0.4, y="failure_rate")))
    assert isinstance(found, float)
    assert (again, again.low, again.high) == pytest.approx((found, found.low, found.high))
    bare = sweep.crossing(pd.DataFrame(rows)[["psnr_db", "frr"]], 0.6, y="frr")
    assert bare == pytest.approx(found, abs=0.1) and np.isnan(bare.low)


def test_a_saturated_point_is_a_bound_and_is_told_of(rows):
    with pytest.warns(
        UserWarning, match="at 16 it is 1, which gives only a bound; add points between 14 and 16"
    ):
        found = sweep.crossing(rows, 0.99, y="frr")
    assert found == pytest.approx(true := truth(rows[0], "frr", 0.99), abs=0.2)
    assert found.low < true < found.high


@pytest.mark.filterwarnings("ignore:.*only a bound")
def test_a_point_that_never_reads_shows_how_steep_the_curve_is():
    design = sweep.run(classifier="none", version=10, error="L", frames=1)[0]
    rates = {psnr_db: round(500 * expected(design, "frr", psnr_db)) for psnr_db in (12, 14, 16)}
    rows = [{"psnr_db": x, "frames": 500, "reads": reads, "frr": reads / 500} for x, reads in rates.items()]
    assert (rates[12], rates[16]) == (0, 500)
    assert sweep.crossing(rows, 0.99, y="frr") == pytest.approx(truth(design, "frr", 0.99), abs=0.2)


def test_points_that_cannot_answer_say_so(rows):
    with pytest.warns(UserWarning, match="not seen to pass 1e-05"):
        assert sweep.crossing(rows, 1e-5) is sweep.gain(rows, rows, 1e-5) is None
    with pytest.warns(UserWarning, match="reaches past the last point"):
        assert sweep.crossing(rows, rows[-1]["ber"] * 1.01).high == np.inf
    with pytest.raises(ValueError, match="one curve, not 2"):
        sweep.crossing([*rows, rows[0] | {"classifier": "other"}], 0.01)


def test_a_bend_between_wide_steps_widens_the_interval():
    def row(x):
        return {"psnr_db": x, "cost": x**2, "cost_low": x**2 - 0.01, "cost_high": x**2 + 0.01}

    with pytest.warns(UserWarning, match="bends too much"):
        found = sweep.crossing(map(row, (2, 4, 6)), 9, y="cost")
    assert found.low < 3 < found.high < 3.2


BITS, FRAMES, PSNRS = 3237, 96, np.array([14, 16, 18])


def bursty_rate(psnr_db, depths):
    return norm.sf(0.5 * 10 ** (np.add.outer(psnr_db, depths) / 20))


def bursty_rows(rng, depths, loss_db):
    """Each frame's count is drawn from theory, which gives hundreds of sweeps for the price of one."""
    for psnr_db, errors in zip(PSNRS, rng.binomial(BITS, bursty_rate(PSNRS - loss_db, depths)), strict=True):
        low, high = clustered_interval(int(errors.sum()), int(errors @ errors), FRAMES * BITS, FRAMES)
        rates = {"ber": errors.mean() / BITS, "ber_low": low, "ber_high": high}
        groups = tuple(errors.reshape(-1, GROUPS).sum(axis=0))
        yield {"psnr_db": psnr_db, "frames": FRAMES, "bit_errors_by_group": groups, **rates}


def test_intervals_cover_the_truth_and_pairing_narrows_them():
    rng, found = np.random.default_rng(0), []
    true = brentq(lambda psnr_db: bursty_rate(psnr_db, np.linspace(-4, 4, 2001)).mean() - 0.005, 10, 20)
    for _ in range(200):
        depths = rng.uniform(-4, 4, FRAMES)
        better, worse = (list(bursty_rows(rng, depths, loss_db)) for loss_db in (0, 0.2))
        estimates = sweep.crossing(better, 0.005), sweep.gain(better, worse, 0.005)
        found.append([(each.low, each.high) for each in estimates])
    lows, highs = np.moveaxis(found, 2, 0)
    assert ((lows < (true, 0.2)) & (highs > (true, 0.2))).mean(axis=0) == pytest.approx(0.95, abs=0.035)
    alone, paired = np.median(highs - lows, axis=0)
    assert paired < alone / 3


def test_a_gain_is_positive_for_the_curve_that_bears_more_blur():
    settings = QUICK | {"classifier": "threshold,adaptive", "reader": "none", "frames": 8}
    link = "gaussian_blur(sigma_px=1) | colour_noise(psnr_db=18)"
    rows = sweep.run(
        link, vary={"gaussian_blur.sigma_px": [0.4, 0.5, 0.6, 0.7, 0.8, 1, 1.3]}, scale=1, **settings
    )
    plain, equalised = (
        [row for row in rows if row["classifier"] == name] for name in ("threshold", "adaptive")
    )
    with warnings.catch_warnings(action="ignore"):
        gain = sweep.gain(equalised, plain, 0.02)
        assert 0 < gain.low < gain == sweep.crossing(equalised, 0.02) - sweep.crossing(plain, 0.02)


def test_a_gain_is_paired_from_a_file_and_unpaired_without_groups(tmp_path):
    link = "contrast(factor={uniform=[0.5, 1]}) | colour_noise(psnr_db=9)"
    settings = QUICK | {"classifier": "threshold,euclidean", "reader": "none"}
    sweep.run(link, psnr_db="14:20:3", **settings, frames=64, output=tmp_path / "a.csv")
    frame = pd.read_csv(tmp_path / "a.csv")
    paired = sweep.gain(frame[:3], frame[3:], 0.01)
    assert 0 < paired.low < paired == sweep.crossing(frame[3:], 0.01) - sweep.crossing(frame[:3], 0.01)
    frame = frame.drop(columns="bit_errors_by_group")
    with pytest.warns(UserWarning, match="unpaired"):
        unpaired = sweep.gain(frame[:3], frame[3:], 0.01)
    assert unpaired.high - unpaired.low > 2 * (paired.high - paired.low)


@pytest.mark.parametrize(
    ("y", "level", "start"), [("ber", 0.002, None), ("frr", 0.8, 25), ("ber", 0.2, "9,30")]
)
def test_a_search_finds_the_threshold_as_well_as_asked(y, level, start, tmp_path, monkeypatch):
    settings = QUICK | {"psnr_db": start, "target": {y: level}, "within": 0.2, "output": tmp_path / "a.csv"}
    with warnings.catch_warnings(action="error"):
        found = sweep.crossing(rows := sweep.run(**settings), level, y=y)
    assert found.high - found.low <= 0.4
    assert found == pytest.approx(truth(rows[0], y, level), abs=0.3)
    monkeypatch.setattr("cqc.sweep.running.schedule.run_batch", lambda *_: pytest.fail("a batch was run"))
    assert [row["confusion"] for row in sweep.run(**settings)] == [row["confusion"] for row in rows]


def test_another_parameter_is_searched_between_its_values():
    settings = QUICK | {"psnr_db": 20, "target": {"ber": 0.01}, "within": 0.02}
    link = "contrast(factor=1) | colour_noise(psnr_db=9)"
    rows = sweep.run(link, vary={"contrast.factor": "0.1,1"}, **settings)
    assert sweep.crossing(rows, 0.01) == pytest.approx(0.2 * norm.isf(0.01), abs=0.02)
    with pytest.warns(UserWarning, match=r"does not pass 0.01 with contrast.factor from 0.8 to 1"):
        sweep.run(link, vary={"contrast.factor": "0.8,1"}, **settings)


def test_a_search_with_own_code_is_resumed_to_a_narrower_interval(tmp_path):
    dim = channel.as_stage(lambda image, rng, gain=0.9: image * gain)
    link, path = channel.Channel([dim(), channel.ColourNoise(14)]), tmp_path / "a.csv"
    settings = QUICK | {"reader": "none", "target": {"ber": 0.01}, "output": path}
    sweep.run(link, **settings, within=0.3)
    both = {"threshold": "threshold", "mine": lambda samples, _: samples > 0.45}
    rows = sweep.run(link, **settings | {"classifier": both}, within=0.15)
    assert len(sweep.load(path)) == len(rows)
    for name in both:
        found = sweep.crossing([row for row in sweep.load(path) if row["classifier"] == name], 0.01)
        assert found.high - found.low <= 0.3


def test_a_search_says_when_its_frames_run_out():
    with pytest.warns(UserWarning, match="10 frames a point do not place the threshold within 0.1"):
        assert max(row["frames"] for row in sweep.run(**QUICK, target={"ber": 0.01}, frames=10)) == 10


def test_the_command_gives_thresholds_and_gains(tmp_path, capfd):
    line = "sweep --classifier euclidean,threshold --version 1 --target BER=0.01 --within 0.3 -o"
    assert main([*line.split(), str(tmp_path / "a.csv")]) == 0
    *_, first, second = capfd.readouterr().out.splitlines()
    assert first.startswith("euclidean: ber 0.01 at psnr_db 13.")
    assert "a gain of 0." in second and second.endswith("over euclidean")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"target": 0.01}, "a target is one of"),
        ({"target": {"goodput": 9}}, "a target is one of"),
        ({"target": {"frr": 99}}, "between 0 and 1"),
        ({"target": {"frr": 0.9}, "reader": "none"}, "needs a reader"),
        ({"target": {"ber": 0.1}, "within": 0}, "above 0"),
        ({"target": {"ber": 0.1}, "max_errors": 9}, "chooses when to stop"),
        ({"target": {"ber": 0.1}, "channel": "clean"}, "a number to start from"),
        ({"within": 0.1}, "needs a target"),
    ],
)
def test_a_bad_target_is_named(settings, message):
    with pytest.raises(ValueError, match=message):
        sweep.run(**settings)
