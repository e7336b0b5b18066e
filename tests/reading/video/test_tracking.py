"""What is carried from frame to frame: the place, the pace and the evidence; and never another code."""

import itertools

import numpy as np
import pytest
from captures import full_symbol, grid_in, pasted, through

import cqc
from cqc.reading.options import options_for
from cqc.reading.video import tracking
from cqc.reading.video.stacking import Stack

LABELS = [
    cqc.encode_layers(f"shelf {n}", f"batch {n}", f"serial {n}", version=3, mask=(0, 1, 2)) for n in (1, 2)
]
TRUE_LAYERS = {label.layers for label in LABELS}


def shaky(image, count):
    side = len(image) + 20
    offsets = np.random.default_rng(0).integers(4, 16, (count, 2))
    return [pasted(side, side, (image, *offset)) for offset in offsets]


def watched(frames):
    return [reading.layers for reading in cqc.watch(frames, kinds=("cqc", "qr"))]


def none_reads_alone(frames):
    return not any(cqc.scan(frame, kinds="cqc") for frame in frames)


def test_codes_that_change_in_one_place_are_each_read():
    symbols = [full_symbol(8, seed) for seed in range(5)]
    camera = "crosstalk(strength=0.2) | gaussian_blur(sigma_px=1.6) | colour_noise(psnr_db=32)"
    frames = [through(camera, shaky(each.to_array(5), 5)[index], index) for index, each in enumerate(symbols)]
    assert watched(frames) == [symbol.layers for symbol in symbols]


def test_hard_work_that_keeps_failing_grows_rare_and_a_better_view_is_read_at_once(monkeypatch):
    asked, attempt = [], tracking.read_candidate
    monkeypatch.setattr(tracking, "read_candidate", lambda *given: asked.append(1) or attempt(*given))
    symbol = full_symbol(2, error="L")
    ruined = symbol.to_array(1)
    ruined[13:29, 13:29] = np.random.default_rng(0).integers(0, 256, (16, 16, 3))
    frames = [each.repeat(3, 0).repeat(3, 1) for each in [ruined] * 40 + [symbol.to_array(1)]]
    reader = tracking.StreamTracker(options_for(kinds="cqc"))
    results = [reader.read(frame, page) for page, frame in enumerate(frames)]
    assert 3 <= len(asked) <= 6
    assert [each.layers for each in results[-1]] == [symbol.layers]


def dim(image, seed):
    soft = through("gaussian_blur(sigma_px=1.3)", image) / 255
    return (0.4 + 0.2 * soft + np.random.default_rng(seed).normal(0, 0.14, soft.shape)).clip(0, 1)


def test_noisy_frames_are_read_together_and_placed_in_the_last_of_them():
    symbol = full_symbol(3, error="L")
    clean = shaky(symbol.to_array(4), 8)
    frames = [dim(frame, seed) for seed, frame in enumerate(clean)]
    (reading,) = cqc.watch(frames)
    assert reading.layers == symbol.layers
    assert none_reads_alone(frames[: reading.page + 1])
    assert np.allclose(reading.corners, cqc.decode(clean[reading.page]).corners, atol=2)


def test_a_moving_glare_is_filled_in_from_other_frames():
    symbol = full_symbol(5, error="L")
    frames = []
    for left in range(70, 130, 20):
        image = symbol.to_array(4).copy()
        image[:, left - 8 : left + 28] = 255
        frames.append(through("gaussian_blur(sigma_px=0.8) | colour_noise(psnr_db=35)", image, left))
    assert none_reads_alone(frames[2:3])
    assert watched(frames) == [symbol.layers]


def test_a_place_that_one_frame_shows_clear_of_glare_is_not_washed_out_by_the_others():
    dull = (30 + 0.6 * full_symbol(2).to_array(6)).astype(np.uint8)
    columns, grid = np.arange(len(dull))[:, None], grid_in(dull)
    glares = (600 * np.exp(-(((columns - centre) / 18) ** 4)) for centre in range(70, 134, 9))
    first, *others = ((dull + glare).clip(0, 255).astype(np.uint8) for glare in glares)
    stack = Stack(first, grid)
    assert all(stack.add(frame, grid) for frame in others)
    assert stack.picture.mean() == pytest.approx(Stack(dull, grid).picture.mean(), abs=3)


def mixed(share_of_second):
    first, second = (label.to_array(4) / 255 for label in LABELS)
    return first + share_of_second * (second - first)


def torn(row):
    """The layers tear a little apart, so that error correction can take them different ways."""
    rows = np.arange(len(LABELS[0].to_array(4)))[:, None, None]
    return mixed(rows >= row + np.array([-16, 0, 16]))


def test_torn_frames_of_like_labels_never_give_a_mixture():
    frames = [torn(row) for row in range(76, 100, 4)] + [mixed(np.array([0.4, 0.5, 0.6]))]
    assert {layers for frame in frames for layers in watched([frame])} <= TRUE_LAYERS


@pytest.mark.parametrize("change", [1, 3])
def test_like_labels_that_replace_each_other_in_poor_frames_are_not_joined(change):
    frames = [dim(LABELS[index >= change].to_array(4), index) for index in range(8)]
    seen = watched(frames)
    assert set(seen) <= TRUE_LAYERS
    assert seen[-1] == LABELS[1].layers


def stream_pictures(count, **options):
    stream = cqc.encode_stream(np.random.default_rng(0).bytes(30_000), density="low", **options)
    return list(itertools.islice(stream.frames(3), count))


def results_of_stream(frames):
    """For each frame: its first symbol's layers, "unread", or "skipped"."""
    tracker = tracking.StreamTracker(options_for(kinds=("cqc", "qr")))
    results = [tracker.read(frame, page) for page, frame in enumerate(frames)]
    return [
        ("unread" if None in each[0].layers else each[0].layers) if each else "skipped" for each in results
    ]


@pytest.mark.parametrize("plain", [False, True])
def test_a_streams_picture_is_read_once_though_the_camera_moves(plain):
    pictures = stream_pictures(3, plain=plain)
    frames = [frame for picture in pictures for frame in shaky(picture, 2)]
    frames = [
        through("gaussian_blur(sigma_px=0.8) | colour_noise(psnr_db=35)", each, at)
        for at, each in enumerate(frames)
    ]
    assert results_of_stream(frames) == [
        each for picture in pictures for each in (cqc.decode(picture).layers, "skipped")
    ]


def test_torn_frames_are_skipped_only_while_clean_ones_come_between():
    pictures = stream_pictures(6)
    tears = [np.vstack([old[:180], new[180:]]) for old, new in itertools.pairwise(pictures)]
    frames = [pictures[0], tears[0], pictures[1], tears[1], pictures[2], tears[3], pictures[4], tears[4]]
    assert results_of_stream(frames)[1::2] == ["unread", "skipped", "unread", "unread"]


def test_a_stream_that_stands_still_is_read_again_now_and_then():
    results = results_of_stream(stream_pictures(1) * 13)
    assert [page for page, each in enumerate(results) if each != "skipped"] == [0, 6, 12]


def test_codes_that_are_nearly_alike_are_never_taken_for_repeats():
    symbols = [cqc.encode_layers(f"part {n}", "b", "c", version=15, mask=(0, 1, 2)) for n in range(4)]
    assert results_of_stream([each.to_array(3) for each in symbols]) == [each.layers for each in symbols]


def test_without_opencv_each_frame_is_read_alone(without):
    without("cv2")
    first, second = stream_pictures(2)
    torn = np.vstack([first[:150], second[150:]])
    assert results_of_stream([first, torn, torn, torn, torn, second])[1:] == ["unread"] * 4 + [
        cqc.decode(second).layers
    ]
    assert watched([torn, torn, second]) == [cqc.decode(second).layers]
