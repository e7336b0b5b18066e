"""A sweep's counts against theory, and against the public reader on the same frames."""

import numpy as np
import pytest
from scipy.stats import binom, norm

import channel
import cqc
from cqc import sweep

DATA_MODULES, CODEWORDS = 1079, 134  # in a version 5 layer


def q_ber(psnr_db):
    return norm.sf(0.5 / 10 ** (-psnr_db / 20))


def one(link="gaussian", **settings):
    (row,) = sweep.run(link, **{"classifier": "threshold", "frames": 20} | settings)
    return row


def test_every_rate_follows_from_q():
    row, ber = one(psnr_db=12, frames=400), q_ber(12)
    byte_rate = 1 - (1 - ber) ** 8
    assert (row["bits"], row["bytes"]) == (400 * 3 * DATA_MODULES, 400 * 3 * CODEWORDS)
    for rate in ("ber", "ber_red", "ber_green", "ber_blue"):
        assert row[rate] == pytest.approx(ber, rel=0.03)
    assert row["byte_error_rate"] == pytest.approx(byte_rate, rel=0.02)
    assert row["frr_low"] < (binom.cdf(9, 33, byte_rate) * binom.cdf(9, 34, byte_rate)) ** 6 < row["frr_high"]
    assert (row["syncs"], row["wrong_reads"]) == (row["reads"], 0)
    entropy = -ber * np.log2(ber) - (1 - ber) * np.log2(1 - ber)
    assert row["mutual_information"] == pytest.approx(3 * (1 - entropy), abs=0.01)
    assert row["measured_psnr_db"] == pytest.approx(12, abs=0.05)
    assert row["image_psnr_db"] == pytest.approx(15, abs=0.1)


@pytest.mark.parametrize(("sampling", "gain_db"), [("centre", 0), ("palette-mean", 0), ("mean", 6.02)])
@pytest.mark.parametrize("link", ["gaussian", "margin(share=0.1) | colour_noise(psnr_db=1)"])
def test_averaging_four_pixels_gains_six_decibels(link, sampling, gain_db):
    row = one(link, psnr_db=5, scale=2, sampling=sampling, clip=False)
    assert row["ber"] == pytest.approx(q_ber(5 + gain_db), rel=0.06)


def test_only_the_spoiled_layer_has_errors():
    row = one("colour_cast(red=1, green=1, blue=0.3)")
    assert (row["bit_errors_red"], row["bit_errors_green"], row["reads"], row["syncs"]) == (0, 0, 0, 0)
    assert row["ber_blue"] == pytest.approx(0.5, abs=0.02)
    assert row["mutual_information"] == sweep.mutual_information(row["confusion"]) == pytest.approx(2)


def test_a_complete_read_of_other_bytes_is_a_wrong_read():
    swap = channel.Channel([channel.Crosstalk(1, matrix=[[0, 0, 1], [0, 1, 0], [1, 0, 0]])])
    for row in sweep.run(swap, classifier="threshold", reader="errors-only,zxing,zbar", frames=3):
        assert (row["reads"], row["wrong_reads"]) == (0, 3)


def test_classifiers_see_the_same_frames_whatever_else_is_swept():
    rows = sweep.run(psnr_db=[11, 13], classifier=["kmeans", "threshold", "none"], frames=20)
    alone = one(psnr_db=13)
    assert alone in rows
    # Clipping leaves the extremes at 0 and 1, so these two decide alike.
    assert rows[-1]["confusion"] == alone["confusion"]
    assert one(psnr_db=13, seed=1)["confusion"] != alone["confusion"]


def test_each_frame_has_a_fresh_payload():
    first, both = (np.array(one("clean", frames=n)["confusion"]) for n in (1, 2))
    assert (both != 2 * first).any()


def test_soft_decoding_reads_more_than_the_standard_readers():
    rows = sweep.run(
        psnr_db=11.6, classifier="threshold", reader="errors-only,zxing,zbar,native,none", frames=20
    )
    hard, zxing, zbar, native, none = (row["reads"] for row in rows)
    assert 0 < hard == zxing == zbar < native
    assert none is None


@pytest.mark.parametrize("border", [3, 4, 6])
def test_every_classifier_reads_a_clean_symbol(border):
    names = "adaptive,none,threshold,euclidean,mahalanobis,mahalanobis-true,kmeans"
    rows = sweep.run(psnr_db=30, classifier=names, version=[1, 7], error="L,H", border=border, frames=2)
    assert [(row["bit_errors"], row["reads"]) for row in rows] == [(0, 2)] * 28


def test_variants_are_sent_and_read():
    rows = sweep.run(
        "clean",
        classifier="pilots,kmeans",
        pilots=True,
        colours="pure,compatible",
        mask="shared,random",
        frames=2,
    )
    assert {row["reads"] for row in rows} == {2}
    assert {row["colours"]: row["colour_shift"] > 0.1 for row in rows} == {"pure": False, "compatible": True}


def test_true_covariances_help_where_noise_is_correlated():
    noise = channel.ColourNoise(10, covariances=0.95 + 0.05 * np.eye(3))
    rows = sweep.run(channel.Channel([noise]), classifier="euclidean,mahalanobis-true", clip=False, frames=10)
    assert rows[1]["ber"] < rows[0]["ber"] / 3


def test_known_and_detected_grids_follow_the_geometry():
    link = "perspective(tilt_deg=30, roll_deg=100) | radial_distortion(k1=0.03)"
    rows = sweep.run(
        link, grid="known,detected", reader="errors-only,native", classifier="euclidean", frames=2
    )
    assert [(row["located"], row["bit_errors"], row["reads"]) for row in rows] == [(2, 0, 2)] * 4
    assert rows[0]["image_psnr_db"] is None


def test_a_symbol_that_is_never_located_has_no_error_rate():
    row = one("contrast(factor=0)", grid="detected", frames=2)
    assert (row["located"], row["bits"], row["ber"], row["frr"], row["ssr"]) == (0, 0, None, 0, 0)


def test_cluster_metrics_of_known_clusters():
    modules = cqc.encode(np.random.default_rng(0).bytes(800)).modules
    samples = 0.25 + 0.5 * modules + np.random.default_rng(1).normal(0, 0.02, modules.shape)
    metrics = sweep.cluster_metrics(modules, samples)
    assert metrics.colour_shift == pytest.approx(0.25 * 3**0.5, rel=0.01)
    assert metrics.least_distance == pytest.approx(0.5, rel=0.01)
    # The variance of a chi distribution with three degrees of freedom.
    assert metrics.cluster_spread == pytest.approx(0.02**2 * (3 - 8 / np.pi), rel=0.1)
    row = one("contrast(factor=0.5, pivot=0.5) | colour_noise(psnr_db=33.98)")
    assert [row[name] for name in metrics._fields] == pytest.approx(metrics, rel=0.1)


def test_psnr_and_mutual_information():
    assert sweep.psnr(np.zeros((2, 2), np.uint8), np.full((2, 2), 0.1)) == pytest.approx(20)
    assert sweep.psnr([True], [1.0]) == np.inf
    assert sweep.mutual_information(np.diag(np.arange(1, 9))) == pytest.approx(3)
    assert sweep.mutual_information(np.ones((8, 8))) == 0
    with pytest.raises(ValueError, match="one shape"):
        sweep.psnr(np.zeros(2), np.zeros(3))
    with pytest.raises(ValueError, match="eight colours"):
        sweep.cluster_metrics(np.zeros((4, 4, 3), bool), np.zeros((4, 4, 3)))


def test_each_layer_is_corrected_at_its_own_level():
    """Only blue is noisy, so only its level counts."""
    noise = np.diag([0, 0, 3]).tolist()
    link = channel.Channel([channel.ColourNoise(psnr_db=16.5, covariances=[noise] * 8)])
    rows = sweep.run(link, error="LLH,HHL", classifier="threshold", frames=20)
    assert [row["syncs"] for row in rows] == [row["reads"] for row in rows]
    assert rows[0]["reads"] >= 17 and rows[1]["reads"] <= 3
