"""Stages that a user writes, and their fingerprints."""

import io
import subprocess
import sys
import threading
from dataclasses import dataclass

import numpy as np
import pytest
from PIL import Image

import channel
from channel import Channel, Uniform
from channel.fingerprints import fingerprint

GREY = np.full((6, 8, 3), 0.5)


@channel.as_stage
def lift(image, rng, amount=0.1, *, mask=None):
    image += amount * (1 if mask is None else mask)
    return image


@dataclass(frozen=True)
class SlideRight(channel.Stage):
    pixels: int = 2

    def act(self, frame):
        widths = ((0, 0), (self.pixels, 0), (0, 0))
        frame.move(
            channel.Move(lambda image: np.pad(image, widths), lambda points: np.add(points, [self.pixels, 0]))
        )


class Flat(channel.Contrast):
    def act(self, frame):
        frame.values = np.full_like(frame.values, 0.5)


class Tinted(channel.Stage):
    def __init__(self, tint):
        self.tint = tint

    def act(self, frame):
        frame.values = frame.values * self.tint


def test_a_function_and_a_class_have_parameters():
    link = (
        Channel([lift(), SlideRight()]).with_value("lift.amount", "0.25").with_value("slide_right.pixels", 3)
    )
    assert link.parameters() == {"lift.amount": 0.25, "lift.mask": None, "slide_right.pixels": 3}
    capture = link.apply(GREY)
    assert (capture.unclipped[0, -1, 0], capture.map_points([1, 1]).tolist()) == (0.75, [4, 1])


def test_a_range_is_drawn_for_a_function():
    lifts = {Channel([lift(Uniform(0.1, 0.2))]).apply(GREY, seed).unclipped[0, 0, 0] for seed in range(5)}
    assert len(lifts) == 5 and min(lifts) >= 0.6 and max(lifts) <= 0.7


def test_writing_into_the_image_leaves_what_was_sent():
    noise = channel.ColourNoise(covariances=np.zeros((3, 3)), shifts=[[0.1, 0, 0]] + [[0, 0, 0]] * 7)
    assert Channel([lift(0.6), noise]).apply(np.zeros((2, 2))).unclipped[0, 0, 0] == pytest.approx(0.7)


@pytest.mark.parametrize(
    "value", [2, 0.5, True, "a b|c)'", "plain", [1, (2.5, None)], np.eye(3), len, Uniform(1, 2)]
)
def test_a_line_keeps_any_parameter_apart_and_reads_back(value):
    line = Channel([lift(mask=value), channel.Jpeg(50)]).to_line()
    assert Channel.from_line(line).to_line() == line != Channel([lift(mask=3), channel.Jpeg(50)]).to_line()


def test_text_never_passes_a_subclass_off_as_its_parent():
    link = Channel([Flat(1)])
    stored = Channel.from_line(link.to_line())
    assert stored.parameters() == {"contrast.factor": 1, "contrast.pivot": 0.5}
    with pytest.raises(ValueError, match="text holds only its name"):
        stored.apply(GREY)
    with pytest.raises(ValueError, match="cannot hold your own stage"):
        link.to_toml()


def test_state_outside_the_fields_is_in_the_line():
    assert (
        Channel([Tinted(0.5)]).to_line() == Channel([Tinted(0.5)]).to_line() != Channel([Tinted(1)]).to_line()
    )


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda image, rng: None, "floats from 0 to 1, not None"),
        (lambda image, rng: (image * 255).astype(np.uint8), "not uint8"),
        (lambda image, rng: image[1:], "use Frame.move"),
        (lambda image, rng: image * np.nan, "not finite"),
        (lambda image, rng: {}["key"], "the stage function failed: KeyError"),
        (lambda image: image, "takes the image, a random generator"),
    ],
)
def test_a_mistake_is_named(function, cause):
    with pytest.raises(ValueError, match=cause):
        Channel([channel.as_stage(function)()]).apply(GREY)


@pytest.mark.parametrize(("given", "advice"), [(lift, r"as in lift\(\)"), (len, "as_stage")])
def test_what_is_no_stage_gets_advice(given, advice):
    with pytest.raises(TypeError, match=advice):
        Channel([given])


SOURCE = """
import functools, numpy as np
LEVEL = 1
@functools.cache
def helper(x): return x + 2
class Model:
    __slots__ = ["weights"]
    def __init__(self): self.weights = {"a", "b"}, np.arange(3)
    @property
    def size(self): return 4
    @staticmethod
    def shape(): return 5
def make(closed):
    def stage(x, default=6): return [helper(x) * LEVEL + closed for _ in x], model, stage
    return stage
model, stage = Model(), make(7)
"""


def fingerprint_of(source):
    exec(source, namespace := {"__name__": "mine"})
    return fingerprint(namespace["stage"])


@pytest.mark.parametrize("digit", "1234567")
def test_a_fingerprint_follows_all_that_a_function_uses(digit):
    assert fingerprint_of(SOURCE.replace(digit, "8")) != fingerprint_of(SOURCE)


def test_a_fingerprint_ignores_comments_and_is_the_same_in_another_process():
    script = f"exec({SOURCE!r}, ns := dict(__name__='mine')); import channel.fingerprints as f"
    printed = subprocess.check_output([sys.executable, "-c", f"{script}; print(f.fingerprint(ns['stage']))"])
    assert printed.decode().strip() == fingerprint_of(f"# A comment.\n\n{SOURCE}")


def test_what_cannot_be_looked_into_is_never_the_same():
    assert fingerprint(lock := threading.Lock()) != fingerprint(lock)


def test_a_capture_shows_in_a_notebook():
    capture = channel.load("gaussian").apply(GREY)
    assert np.array_equal(np.asarray(Image.open(io.BytesIO(capture._repr_png_())))[::50, ::50], capture.image)
