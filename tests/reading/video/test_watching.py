import math

import cv2
import numpy as np
import pytest
from video_files import on_wall, write_video

import cqc

ONE, TWO = (cqc.encode(text, version=2, mask=(0, 1, 2)).to_array(4) for text in ("label one", "other label"))
BLANK = on_wall()


def seen(frames, **settings):
    return [(reading.text, reading.page) for reading in cqc.watch(frames, **settings)]


def test_each_code_comes_once_with_the_frame_that_first_showed_it():
    frames = [BLANK, on_wall(ONE), on_wall(ONE), on_wall(ONE, TWO), on_wall(ONE, TWO)]
    assert seen(frames) == [("label one", 1), ("other label", 3)]


def test_a_code_comes_before_the_next_frame_is_asked_for():
    frames = iter([on_wall(ONE), BLANK])
    assert next(cqc.watch(frames)).page == 0
    assert next(frames) is BLANK


@pytest.mark.parametrize(
    ("gap", "settings", "count"),
    [(29, {}, 1), (30, {}, 2), (30, {"again_after": math.inf}, 1), (3, {"again_after": 0.1}, 2)],
)
def test_a_code_comes_again_after_it_has_left_for_a_while(gap, settings, count):
    assert len(seen([on_wall(ONE), *[BLANK] * gap, on_wall(ONE)], **settings)) == count


@pytest.mark.parametrize(("gap", "pages"), [(2, [0]), (3, [0, 4])])
def test_a_video_is_timed_by_its_own_clock_but_a_frame_or_two_is_no_absence(tmp_path, gap, pages):
    path = write_video(tmp_path / "slow.mp4", [on_wall(ONE), *[BLANK] * gap, on_wall(ONE)], fps=1)
    assert [page for _, page in seen(path)] == pages


def test_a_code_that_stays_but_stops_reading_has_not_left():
    stained = ONE.copy()
    stained[52:116, 52:116, 2] = np.random.default_rng(0).choice([0, 255], (16, 16)).repeat(4, 0).repeat(4, 1)
    assert seen([on_wall(stained)]) == []
    assert seen([on_wall(ONE), *[on_wall(stained)] * 4, on_wall(ONE)], again_after=0.1) == [("label one", 0)]


def test_labels_that_replace_each_other_are_not_joined_across_a_torn_frame():
    frames = [ONE, np.vstack([TWO[:70], ONE[70:]]), TWO, TWO]
    assert [text for text, _ in seen(map(on_wall, frames))] == ["label one", "other label"]


def panning(count):
    """An empty, noisy room, from a camera that drifts by two pixels a frame."""
    rng = np.random.default_rng(0)
    room = cv2.resize(rng.integers(40, 200, (12, 20, 3), np.uint8), (800, 480), interpolation=cv2.INTER_CUBIC)
    noise = (rng.integers(0, 8, (360, 640, 3), np.uint8) for _ in range(count))
    return [room[60:420, 2 * index : 2 * index + 640] + each for index, each in enumerate(noise)]


@pytest.mark.parametrize("page", [20, 21, 22])
def test_a_small_code_is_read_in_its_one_frame_after_a_long_empty_view(page):
    frames, code = panning(24), cqc.encode("brief").to_array(3)
    frames[page][200 : 200 + len(code), 300 : 300 + len(code)] = code
    assert seen(frames) == [("brief", page)]


def test_a_code_that_only_comes_into_focus_is_read_within_ten_frames():
    sharp = on_wall(cqc.encode("focus").to_array(3))
    ((text, page),) = seen([cv2.blur(sharp, (15, 15))] * 70 + [sharp] * 10)
    assert (text, page >= 70) == ("focus", True)


def test_other_kinds_are_read_unless_left_out():
    frames = [BLANK, *[cqc.encode_shape("shape").to_array(16)] * 3]
    assert seen(frames) == [("shape", 3)]
    assert (seen(frames, kinds="cqc"), seen(frames, kinds="shape")) == ([], [("shape", 1)])


@pytest.mark.parametrize("settings", [{"again_after": -1}, {"again_after": math.nan}, {"kinds": "aztec"}])
def test_a_bad_setting_is_refused_at_the_call(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        cqc.watch([], **settings)
