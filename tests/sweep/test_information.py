"""Soft information, a caller's own colours, and the black-and-white baseline."""

import numpy as np
import pytest
from scipy.special import entr, expit
from scipy.stats import norm

import cqc
from cqc import sweep
from cqc.palette import COLOUR_BITS
from cqc.sweep.measuring.sent import sent_from

HALF_CONTRAST = (64 + 128 * COLOUR_BITS).tolist()
HALF_CONTRAST_TEXT = "#404040 #4040c0 #40c040 #40c0c0 #c04040 #c040c0 #c0c040 #c0c0c0"


def capacity(sigma):
    """Of one bit sent as 0 or 1 in Gaussian noise: the entropy of the output, less that of the noise."""
    seen = np.linspace(-10 * sigma, 1 + 10 * sigma, 4001)
    density = (norm.pdf(seen, 0, sigma) + norm.pdf(seen, 1, sigma)) / 2
    return (np.trapezoid(entr(density), seen) - norm.entropy(scale=sigma)) / np.log(2)


def sure_by(steepness):
    return lambda samples, _: expit(steepness * (samples - 0.5))


@pytest.mark.parametrize("psnr_db", [0, 6, 10, 14])
def test_soft_information_meets_the_closed_form_however_sure_the_classifier_is(psnr_db):
    classifiers = {
        "ours": "threshold",
        "timid": sure_by(0.3),
        "bold": sure_by(9),
        "hard": lambda x, _: x > 0.5,
    }
    rows = sweep.run(psnr_db=psnr_db, classifier=classifiers, clip=False, reader="none", frames=60)
    *soft, hard = rows
    for row in soft:
        reach = row["soft_information_high"] - row["soft_information"]
        assert row["soft_information"] == pytest.approx(3 * capacity(10 ** (-psnr_db / 20)), abs=1.5 * reach)
        assert reach < 0.02
    assert hard["soft_information"] == pytest.approx(hard["mutual_information"], abs=0.005)
    theory = sweep.plot(rows[:1], y="soft_information", theory=True).axes[0].lines[-1].get_ydata()
    assert theory[0] == pytest.approx(3 * capacity(10 ** (-psnr_db / 20)), abs=1e-4)


def test_one_scale_serves_all_frames():
    """So a classifier that is as sure of a noisy frame as of a clean one keeps less."""
    link = "colour_noise(psnr_db={uniform=[4, 20]})"
    fixed, adapting = sweep.run(link, classifier="threshold,kmeans", clip=False, reader="none", frames=30)
    assert fixed["soft_information"] < adapting["soft_information"] - 0.02


def test_soft_information_is_empty_where_it_was_not_counted_from_the_first_frame(tmp_path):
    path, settings = tmp_path / "a.csv", {"classifier": "none", "psnr_db": 10}
    assert sweep.run(**settings, frames=2, output=path)[0]["soft_information"] > 2
    path.write_text(path.read_text().replace("soft_losses", "other"))
    assert sweep.run(**settings, frames=3, output=path)[0]["soft_information"] is None
    assert sweep.run("clean", grid="detected", frames=1)[0]["soft_information"] is None


@pytest.mark.parametrize(
    "colours",
    [
        HALF_CONTRAST,
        np.array(HALF_CONTRAST),
        [HALF_CONTRAST],
        HALF_CONTRAST_TEXT.split(),
        HALF_CONTRAST_TEXT.replace(" #", ",").upper(),
    ],
)
def test_eight_colours_are_sent_and_stored(colours, tmp_path):
    (row,) = sweep.run(
        psnr_db=16, colours=colours, classifier="threshold", frames=20, output=tmp_path / "a.csv"
    )
    assert row["ber"] == pytest.approx(norm.sf(64 / 255 / 10**-0.8), rel=0.06)
    assert sweep.load(tmp_path / "a.csv")[0]["colours"] == HALF_CONTRAST_TEXT


def test_sets_of_colours_are_compared():
    rows = sweep.run(colours=["compatible", HALF_CONTRAST, 255 * COLOUR_BITS], classifier="none", frames=1)
    assert [row["colours"] for row in rows] == ["compatible", HALF_CONTRAST_TEXT, "pure"]
    sampled = sent_from(cqc.encode("x" * 40, colours=HALF_CONTRAST)).design["colours"]
    assert list(bytes.fromhex(sampled.replace("#", ""))) == pytest.approx(np.ravel(HALF_CONTRAST), abs=4)


@pytest.mark.parametrize(
    ("colours", "cause"),
    [
        (HALF_CONTRAST[:7], "got 7 items"),
        ([(0, 0, 0)] * 8, "are the same"),
        (np.array(HALF_CONTRAST) / 255, "whole numbers"),
        ("404040,4040c0", "eight such as"),
        ("grey", "black-and-white"),
        (5, "eight RGB triples"),
        ([], "no values"),
    ],
)
def test_bad_colours_are_named(colours, cause):
    with pytest.raises(ValueError, match=cause):
        sweep.run(colours=colours)


def test_black_and_white_has_one_layer_and_three_looks_at_it(tmp_path):
    settings = {"psnr_db": 6, "colours": "black-and-white", "clip": False, "reader": "none", "frames": 40}
    rows = sweep.run(**settings, classifier="threshold,kmeans,adaptive", output=tmp_path / "a.csv")
    assert [row["classifier"] for row in rows] == ["threshold", "adaptive"]
    sigma = 10**-0.3 / 3**0.5
    for row in sweep.load(tmp_path / "a.csv"):
        assert (row["bits"], row["bytes"], row["least_distance"]) == (40 * 1079, 40 * 134, None)
        assert row["ber"] == row["ber_blue"] == pytest.approx(norm.sf(0.5 / sigma), rel=0.15)
        assert row["soft_information"] == pytest.approx(capacity(sigma), abs=0.03)


def test_every_reader_reads_black_and_white_where_colour_has_merged():
    settings = {
        "colours": "black-and-white,pure",
        "reader": "errors-only,native,zxing",
        "version": 2,
        "scale": 3,
    }
    rows = sweep.run("crosstalk(strength=0.667)", **settings, grid="known,detected", frames=1)
    assert [(row["reads"], row["wrong_reads"]) for row in rows[:6]] == [(1, 0)] * 6
    assert not any(row["reads"] for row in rows[6:])
    goodput = sweep.plot(rows[:1], y="goodput", x="scale").axes[0].containers[0][0].get_ydata()
    assert list(goodput) == [cqc.capacity(2, "Q") / 3]
