"""How fast a file goes through a simulated camera, against the stream's density and picture rate."""

import contextlib
from itertools import islice

import numpy as np
from joblib import Parallel, delayed

import channel
import cqc
from experiments.common import cases, load_table, run_study, save_table, where
from experiments.plotting import LOOKS, draw_curve, letter, one_legend, panels, save_figure

CAMERAS = {"1080p": (1920, 1080), "720p": (1280, 720), "480p": (640, 480)}
DENSITIES = ("high", "medium", "low")
PICTURE_RATES = (10, 15, 20, 30)
FILL = 0.8
"""Of the frame's width or height, whichever limits the picture."""
SHUTTER = channel.RollingShutter()
FILMS = 4
FIRST_FRAMES, COUNTED_FRAMES = 3, 6
"""The counted frames span a whole number of pictures at every rate. Those before them are not counted,
since the film joins a picture that is already showing."""
FILE_BYTES = 400_000
"""More than any film here carries."""
SCALE = 6


def view_of(picture, camera):
    """The `screen` channel, with the picture as large as this camera would see it."""
    zoom = FILL * min(np.divide(CAMERAS[camera], picture.shape[1::-1]))
    light = [channel.ToLinear(), channel.Resample(zoom), channel.ToSrgb()]
    return channel.Channel([*light, *channel.load("screen").stages])


def kilobytes_a_second(camera, density, picture_rate, seed):
    stream = cqc.encode_stream(np.random.default_rng(seed).bytes(FILE_BYTES), density=density)
    link = view_of(next(stream.frames(SCALE)), camera)
    shares, latest = [], [0.0]

    def frames():
        for frame in islice(
            SHUTTER.film(stream.frames(SCALE), picture_rate, link, seed), FIRST_FRAMES + COUNTED_FRAMES
        ):
            yield frame
            shares.append(latest[-1])

    with contextlib.suppress(cqc.DecodeError):
        cqc.receive(frames(), progress=lambda have, needed: latest.append(have / needed))
    return (shares[-1] - shares[FIRST_FRAMES - 1]) * FILE_BYTES / 1000 / (COUNTED_FRAMES / SHUTTER.fps)


def measure(case):
    rates = [kilobytes_a_second(**case, seed=seed) for seed in range(FILMS)]
    return case | {"films": FILMS, "kb_per_second": np.mean(rates), "least": min(rates), "most": max(rates)}


def measure_all():
    all_cases = cases(camera=CAMERAS, density=DENSITIES, picture_rate=PICTURE_RATES)
    rows = Parallel(-1, batch_size=1)(delayed(measure)(case) for case in all_cases)
    save_table(rows, "stream_rate", show=True)


def draw():
    """The bars run from the slowest film to the fastest."""
    rows = [
        row | {"kb_per_second_low": row["least"], "kb_per_second_high": row["most"]}
        for row in load_table("stream_rate")
    ]
    figure, all_axes = panels(1, len(CAMERAS), height=2.4)
    for axes, camera in zip(all_axes, CAMERAS, strict=True):
        for density, look in zip(DENSITIES, LOOKS, strict=False):
            curve = where(rows, camera=camera, density=density)
            draw_curve(axes, curve, "picture_rate", "kb_per_second", f"{density} density", look)
        axes.set(xlabel="Pictures a second", ylabel="Data rate (KB a second of film)", xticks=PICTURE_RATES)
    letter(all_axes, (f"Simulated {camera} camera" for camera in CAMERAS))
    one_legend(figure)
    save_figure(figure, "stream_rate")


if __name__ == "__main__":
    run_study(measure_all, draw)
