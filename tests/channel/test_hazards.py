"""Faults of print, paper, light and sensor."""

import numpy as np
import pytest

import channel
from channel import Channel

LUMA = [0.299, 0.587, 0.114]


def through(stage, image, seed=0):
    return Channel([stage]).apply(image, seed)


def square(side=41, half=4):
    """Black on white, centred."""
    image = np.ones((side, side, 3))
    image[side // 2 - half : side // 2 + half + 1, side // 2 - half : side // 2 + half + 1] = 0
    return image


def centroid(ink):
    rows, columns = np.indices(ink.shape) + 0.5
    return np.array([(ink * columns).sum(), (ink * rows).sum()]) / ink.sum()


@pytest.mark.parametrize(
    "line",
    [
        "misregistration(offset_px=0)",
        "ink_spread(width_px=0)",
        "fading()",
        "white_lines(width_px=0)",
        "speckle(share=0)",
        "cut_edge(depth_px=0, angle_deg=30)",
        "cylinder(wrap_deg=0)",
        "creases(strain=0)",
        "glare(peak=0)",
        "overexposure(stops=0, bloom=0)",
        "chroma_blur(sigma_px=0)",
    ],
)
def test_no_strength_changes_nothing(line):
    image = np.random.default_rng(0).random((20, 30, 3))
    assert channel.load(line).apply(image).unclipped == pytest.approx(image, abs=1e-4)


def test_inks_lie_apart_around_their_place():
    inks = 1 - through(channel.Misregistration(2, angle_deg=90), square()).unclipped
    offsets = [centroid(inks[..., ink]) - 20.5 for ink in range(3)]
    assert offsets == pytest.approx(np.array([[0, -2], [-(3**0.5), 1], [3**0.5, 1]]), abs=0.03)


@pytest.mark.parametrize("width", [0.5, 1, 2.25])
def test_ink_spreads_by_its_width_on_every_side(width):
    assert (1 - through(channel.InkSpread(width), square()).unclipped[20, :, 0]).sum() == 9 + 2 * width


def test_fading_takes_ink_and_leaves_paper():
    faded = through(channel.Fading(magenta=0.6, yellow=0.8), square()).unclipped
    assert (faded[20, 20], faded[0, 0]) == (pytest.approx([0, 0.6, 0.8]), pytest.approx([1, 1, 1]))


@pytest.mark.parametrize(("width", "bare"), [(0.5, 0.05), (3, 0.3), (25, 1)])
def test_white_lines_recur_and_cover_their_width(width, bare):
    paper = through(channel.WhiteLines(width, period_px=10), np.zeros((40, 30))).unclipped
    assert paper.mean() == pytest.approx(bare)
    assert paper[10:] == pytest.approx(paper[:-10], abs=1e-5)
    assert paper[:, 1:] == pytest.approx(paper[:, :-1], abs=1e-5)


def test_one_blocked_ink_leaves_tinted_lines_in_a_new_place_each_frame():
    stage = channel.WhiteLines(2, period_px=20, angle_deg=90, cyan=0, yellow=0)
    first, second = (through(stage, np.zeros((5, 20)), seed).unclipped for seed in (0, 1))
    assert first.sum(axis=1) == pytest.approx(np.tile([0, 2, 0], (5, 1)))
    assert first != pytest.approx(second, abs=0.1)


def test_speckle_bares_its_share_in_specks_that_grow_with_the_grain():
    fine, coarse = (through(channel.Speckle(0.3, grain), np.zeros((200, 200))).unclipped for grain in (1, 3))
    assert (fine.mean(), coarse.mean()) == pytest.approx((0.3, 0.3), abs=0.001)
    assert abs(np.diff(fine, axis=0)).sum() / abs(np.diff(coarse, axis=0)).sum() == pytest.approx(3, rel=0.15)
    assert (through(channel.Speckle(0.3), np.ones((20, 20))).unclipped == 1).all()


@pytest.mark.parametrize("turns", range(4))
def test_a_cut_edge_is_blank_to_its_depth(turns):
    paper = through(channel.CutEdge(2.5, angle_deg=90 * turns), np.zeros((6, 6))).unclipped[..., 0]
    assert np.rot90(paper, -turns) == pytest.approx(np.tile([0, 0, 0, 0.5, 1, 1], (6, 1)), abs=1e-6)


def test_glare_is_a_gaussian_spot():
    spot = through(channel.Glare(2, x=0.25, y=0.5, spread=0.05), np.zeros((100, 200))).unclipped[..., 0]
    assert centroid(spot) == pytest.approx([50, 50], abs=0.01)
    assert spot.sum() == pytest.approx(2 * 2 * np.pi * 10**2, rel=1e-3)


def test_overexposure_clips_and_blooms_into_the_dark():
    seen = through(channel.Overexposure(2, bloom=0.1, bloom_px=200), square() * 0.5).unclipped
    assert (seen[0, 0, 0], seen[20, 20, 0]) == (1, pytest.approx(4 * 0.1 * 0.5, rel=0.01))


def test_chroma_blur_keeps_luma_and_smears_hue():
    image = np.random.default_rng(0).random((40, 40, 3))
    seen = through(channel.ChromaBlur(3), image).unclipped
    assert seen @ LUMA == pytest.approx(image @ LUMA, abs=1e-5)
    assert np.std(seen[..., 0] - seen[..., 2]) < 0.25 * np.std(image[..., 0] - image[..., 2])


def test_moire_has_the_period_of_the_beat_with_the_mosaic():
    red = through(channel.Moire(period_px=2.1), np.full((8, 420), 0.5)).unclipped[4, :, 0]
    assert abs(np.fft.rfft(red - red.mean())).argmax() == round(420 * (1 / 2 - 1 / 2.1))
    assert through(channel.Moire(2.1, depth=0), np.full((9, 9), 0.5)).unclipped == pytest.approx(0.5)


def test_a_cylinder_shows_the_chord_of_its_arc():
    assert through(channel.Cylinder(180), np.zeros((50, 314))).image.shape == (50, 200, 3)


@pytest.mark.parametrize("stage", [channel.Cylinder(130, 25), channel.Creases(0.4)])
@pytest.mark.parametrize("place", [(25, 30), (100, 70), (170, 120)])
def test_points_follow_the_bent_paper(stage, place):
    image = np.ones((150, 200))
    image[place[1] - 3 : place[1] + 3, place[0] - 3 : place[0] + 3] = 0
    capture = through(stage, image, seed=2)
    assert capture.map_points(place) == pytest.approx(centroid(1 - capture.unclipped[..., 0]), abs=0.3)
    assert np.linalg.norm(capture.map_points(place) - place) > 1
    corners = capture.map_points([[0, 0], [200, 0], [0, 150], [200, 150]])
    assert (corners > -0.01).all() and (corners < np.add(capture.image.shape[1::-1], 0.01)).all()
