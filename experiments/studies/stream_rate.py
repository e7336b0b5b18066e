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
PICTURE_RATES, USUAL_RATE = (10, 15, 20, 30), 15
PRESET = "phone"
FILL = 0.8
"""Of the frame's width or height, whichever limits the picture."""
SHUTTER = channel.RollingShutter()
FILMS = 12
FIRST_FRAMES, COUNTED_FRAMES = 3, 18
"""The counted frames span a whole number of pictures at every rate. Those before them are not counted,
since the film joins a picture that is already showing."""
FILE_BYTES = 600_000
"""More than any film here carries."""
SCALE = 6


def view_of(picture, camera):
    """The preset, with the picture as large as this camera would see it."""
    zoom = FILL * min(np.divide(CAMERAS[camera], picture.shape[1::-1]))
    light = [channel.ToLinear(), channel.Resample(zoom), channel.ToSrgb()]
    return channel.Channel([*light, *channel.load(PRESET).stages])


def kilobytes_a_second(camera, density, picture_rate, seed):
    stream = cqc.encode_stream(
        np.random.default_rng(seed).bytes(FILE_BYTES), density=density, fps=picture_rate
    )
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
    method = {"channel": PRESET, "films": FILMS, "seconds": COUNTED_FRAMES / SHUTTER.fps}
    return case | method | {"kb_per_second": np.mean(rates), "least": min(rates), "most": max(rates)}


def measure_all():
    all_cases = cases(camera=CAMERAS, density=DENSITIES, picture_rate=[USUAL_RATE])
    all_cases += cases(
        camera=["1080p"], density=["high"], picture_rate=sorted({*PICTURE_RATES} - {USUAL_RATE})
    )
    rows = Parallel(-1, batch_size=1)(delayed(measure)(case) for case in all_cases)
    save_table(rows, "stream_rate", show=True)


def draw():
    """The bars run from the slowest film to the fastest."""
    rows = [
        row | {"kb_per_second_low": row["least"], "kb_per_second_high": row["most"]}
        for row in load_table("stream_rate")
    ]
    figure, (by_camera, by_rate) = panels(1, 2, height=2.4)
    for index, (density, look) in enumerate(zip(DENSITIES, LOOKS, strict=False)):
        chosen = where(rows, density=density, picture_rate=USUAL_RATE)
        curve = [row | {"place": [*CAMERAS].index(row["camera"]) + 0.08 * (index - 1)} for row in chosen]
        draw_curve(by_camera, curve, "place", "kb_per_second", f"{density} density", look, linestyle="")
    by_camera.set_xticks(range(len(CAMERAS)), CAMERAS)
    by_camera.set(
        xlabel="Simulated camera", ylabel="Data rate (KB a second of film)", xlim=(-0.5, len(CAMERAS) - 0.5)
    )
    curve = sorted(where(rows, camera="1080p", density="high"), key=lambda row: row["picture_rate"])
    draw_curve(by_rate, curve, "picture_rate", "kb_per_second", "high density", LOOKS[0], linestyle="")
    by_rate.set(xlabel="Pictures a second", xticks=PICTURE_RATES)
    letter((by_camera, by_rate), (f"{USUAL_RATE} pictures a second", "A 1080p camera"))
    one_legend(figure)
    save_figure(figure, "stream_rate")


if __name__ == "__main__":
    run_study(measure_all, draw)
