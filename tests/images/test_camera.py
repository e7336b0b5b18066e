import itertools
import threading
import time

import cv2
import numpy as np
import pytest
from video_files import StandInCamera, on_wall

import cqc
from cqc.images import camera
from cqc.images.sources import frames_of

CODE = on_wall(cqc.encode("live").to_array(4))


def test_a_code_is_read_in_its_true_colours_and_the_camera_is_let_go(monkeypatch):
    device = StandInCamera(itertools.repeat(CODE)).plug_in(monkeypatch)
    frames = frames_of(0)
    assert np.array_equal(next(frames).pixels, CODE)
    readings = cqc.watch(0)
    frames.close()
    assert device.is_released
    device.is_released = False
    assert next(readings).text == "live"
    readings.close()
    assert device.is_released


def test_a_slow_caller_gets_the_newest_frame(monkeypatch):
    device = StandInCamera(itertools.repeat(CODE)).plug_in(monkeypatch)
    frames = frames_of(0)
    next(frames)
    while device.reads < 20:
        time.sleep(0.005)
    assert next(frames).number >= 18
    frames.close()


def test_a_few_failed_reads_are_borne_and_an_unplugged_camera_is_named(monkeypatch):
    device = StandInCamera([None, None, CODE]).plug_in(monkeypatch)
    readings = cqc.watch(3)
    assert next(readings).text == "live"
    with pytest.raises(cqc.ImageError, match=r"camera 3 stopped .* unplugged"):
        next(readings)
    assert device.is_released


def test_a_camera_that_gives_nothing_is_called_busy(monkeypatch):
    StandInCamera([]).plug_in(monkeypatch)
    with pytest.raises(cqc.ImageError, match="camera 0 gives no frames; it may be busy"):
        cqc.receive(0)


def test_a_camera_that_hangs_is_given_up(monkeypatch):
    def hanging():
        freed.wait()
        yield CODE

    freed = threading.Event()
    StandInCamera(hanging()).plug_in(monkeypatch)
    monkeypatch.setattr(camera, "_SILENT_SECONDS", 0.02)
    with pytest.raises(cqc.ImageError, match="gives no frames"):
        next(cqc.watch(0))
    freed.set()


@pytest.mark.parametrize(
    ("number", "is_allowed", "words"),
    [(1, True, "not connected"), (0, True, "busy"), (0, False, "may not use")],
)
def test_a_camera_that_does_not_open_is_explained(monkeypatch, tmp_path, number, is_allowed, words):
    StandInCamera([], opens=False).plug_in(monkeypatch)
    (tmp_path / "video0").touch()
    monkeypatch.setattr(camera, "_LINUX_DEVICES", tmp_path)
    monkeypatch.setattr(camera.os, "access", lambda *_: is_allowed)
    with pytest.raises(cqc.ImageError, match=f"camera {number} cannot be opened: .*{words}"):
        next(cqc.watch(number))


@pytest.mark.parametrize("number", [-1, 200])
def test_a_number_that_names_no_camera_is_refused(monkeypatch, number):
    StandInCamera([CODE]).plug_in(monkeypatch)
    with pytest.raises(cqc.ImageError, match="from 0 to 99"):
        next(cqc.watch(number))


def test_a_camera_is_tried_again_while_macos_asks_for_leave(monkeypatch):
    device, answers = StandInCamera(itertools.repeat(CODE)).plug_in(monkeypatch), iter([False, False, True])
    device.isOpened = lambda: next(answers)
    monkeypatch.setattr(camera, "_OPENING_TRIES", 3)
    assert next(cqc.watch(0)).text == "live"


def test_compression_is_asked_for_before_the_size_and_after_it(monkeypatch):
    device, settings = StandInCamera([CODE]).plug_in(monkeypatch), []
    device.set = lambda setting, value: settings.append(setting)
    next(frames_of(0))
    assert settings[0] == settings[-1] == cv2.CAP_PROP_FOURCC
    assert cv2.CAP_PROP_FRAME_WIDTH in settings
