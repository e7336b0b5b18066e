"""The library on the frames of a video: torn frames, and repeated ones."""

import itertools

import numpy as np
from twins import false_tears, stained_like_a_tear

import cqc
from cqc.core.bindings import STILL_FRAMES


def layers_in(views):
    return [[tuple(code["layers"]) for code in view["codes"]] for view in views]


def test_a_repeated_torn_frame_does_not_confirm_itself(js, site):
    films = [[frame] * 3 + [second.to_array(4)] * 2 for _, frame, second in false_tears()]
    results = js("watch", *[(site, film) for film in films])
    for views, (*_, second) in zip(results, false_tears(), strict=True):
        assert layers_in(views) == [[], [], [], [], [second.layers]]


def test_a_code_that_only_looks_torn_is_pending_until_it_has_stood_still(js, site):
    symbol, picture = stained_like_a_tear()
    [views] = js("watch", (site, [picture] * STILL_FRAMES))
    assert layers_in(views) == [[]] * (STILL_FRAMES - 1) + [[symbol.layers]]
    assert [len(view["pending"]) for view in views] == [1] * (STILL_FRAMES - 1) + [0]


def test_a_code_that_nothing_vouches_for_waits_for_a_second_frame_too(js, site):
    picture = cqc.encode_layers("a", "b", "c", palette=False).to_array(4)
    [views] = js("watch", (site, [picture] * 2))
    assert [(len(view["pending"]), len(view["unread"])) for view in views] == [(1, 0), (0, 1)]


def test_each_picture_of_a_stream_counts_though_repeats_and_tears_lie_between(js, site):
    pictures = itertools.islice(
        cqc.encode_stream(np.random.default_rng(0).bytes(30_000), density="low").frames(3), 5
    )
    frames = [
        frame
        for old, new in itertools.pairwise(pictures)
        for frame in (old, old, np.vstack([old[:180], new[180:]]))
    ]
    [steps] = js("receive", (site, frames))
    assert [step["have"] for step in steps] == [have for have in (3, 6, 9, 12) for _ in range(3)]


def test_a_frame_of_too_many_codes_says_so_and_a_photo_gives_them_all(js, site):
    sheet = np.tile(cqc.encode("a", version=1).to_array(2), (17, 16, 1))
    [[frame]], [photo] = js("watch", (site, [sheet])), js("inspect", (site, sheet))
    assert (len(frame["codes"] + frame["pending"]), frame["isLimited"]) == (256, True)
    assert (len(photo["codes"]), photo.get("isLimited")) == (17 * 16, None)
