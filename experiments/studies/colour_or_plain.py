"""At the same payload and printed size, when does colour beat black and white? And what does tilt cost?"""

from bisect import bisect_left

import cv2
import numpy as np
from joblib import Parallel, delayed

import channel
import cqc
from experiments.common import (
    cases,
    load_table,
    plain_qr,
    random_text,
    read_cqc,
    read_rates,
    read_zxing,
    run_study,
    save_table,
    where,
)
from experiments.plotting import draw_curve, draw_read_rates, letter, one_legend, panels, save_figure

FRAMES = 150
DRAWN_SCALE = 8
COLOUR, PLAIN, PLAIN_ZXING = "colour by cqc", "black and white by cqc", "black and white by zxing-cpp"
READER_LOOKS = {COLOUR: ("#EE3377", "o"), PLAIN: ("#222222", "s"), PLAIN_ZXING: ("#999999", "D")}
PRESETS = {"screen": "On a screen", "print": "In print"}
WIDTHS_PX = {40: (40, 48, 56, 64, 72, 82, 95, 115), 300: (75, 90, 105, 120, 140, 165, 200)}
AMPLE_WIDTH_PX = 260
# In print, at a width where both read: the parameter, its label, and its values.
HAZARDS = {
    "colour_noise.psnr_db": ("PSNR of the noise (dB)", (7, 10, 13, 16, 19, 22)),
    "crosstalk.strength": (
        "Share of each channel that comes from the others",
        (0.3, 0.4, 0.5, 0.55, 0.6, 0.65),
    ),
}
TILT_WIDTH_PX, TILT_FRAMES = 200, 40
TILTS_DEG = (0, 30, 45, 55, 65)


def captured(image, link, width_px, seed):
    return link.apply(cv2.resize(image, (width_px, width_px), interpolation=cv2.INTER_AREA), seed).image


def trial(rng, preset, payload_bytes, width_px, parameter="", value="", readers=(COLOUR, PLAIN, PLAIN_ZXING)):
    """Both codes are the smallest that fit at level M, and meet the same pose, light and blur."""
    link = channel.load(preset)
    link = link.with_value(parameter, value) if parameter else link
    text, seed = random_text(rng, payload_bytes), int(rng.integers(2**32))
    if COLOUR in readers:
        yield COLOUR, text, read_cqc(captured(cqc.encode(text).to_array(DRAWN_SCALE), link, width_px, seed))
    if plain := {PLAIN: read_cqc, PLAIN_ZXING: read_zxing}.keys() & readers:
        image = captured(plain_qr(text, DRAWN_SCALE), link, width_px, seed)
        for reader in sorted(plain):
            yield reader, text, (read_cqc if reader == PLAIN else read_zxing)(image)


def largest_payload(reader, tilt_deg):
    """The bytes in the largest version of which at least half the frames read, by bisection."""

    def capacity(version):
        return cqc.capacity(version) // (1 if reader == COLOUR else 3)

    def fails(version):
        case = ("screen", capacity(version), TILT_WIDTH_PX, "perspective.tilt_deg", tilt_deg, (reader,))
        outcomes = (next(trial(np.random.default_rng(frame), *case)) for frame in range(TILT_FRAMES))
        return sum(read == text.encode() for _, text, read in outcomes) < TILT_FRAMES / 2

    version = bisect_left(range(1, 41), True, key=fails)
    return {
        "reader": reader,
        "tilt_deg": tilt_deg,
        "frames": TILT_FRAMES,
        "version": version,
        "bytes": version and capacity(version),
    }


def measure():
    chosen = [
        case
        for size, widths in WIDTHS_PX.items()
        for case in cases(preset=PRESETS, payload_bytes=[size], width_px=widths, parameter=[""], value=[""])
    ]
    for name, (_, values) in HAZARDS.items():
        chosen += cases(
            preset=["print"], payload_bytes=[300], width_px=[AMPLE_WIDTH_PX], parameter=[name], value=values
        )
    save_table(read_rates(trial, chosen, FRAMES), "colour_or_plain")
    tilts = cases(reader=READER_LOOKS, tilt_deg=TILTS_DEG)
    save_table(Parallel(-1)(delayed(largest_payload)(**case) for case in tilts), "bytes_against_tilt")


def draw_panels(name, x, shown):
    """`shown` has each panel's rows and the words of its x axis, by its title."""
    figure, axes = panels(len(shown) // 2, 2, height=2.3)
    for each, (rows, xlabel) in zip(axes, shown.values(), strict=True):
        draw_read_rates(each, rows, x, xlabel, READER_LOOKS)
    letter(axes, shown)
    one_legend(figure)
    save_figure(figure, name)


def draw_tilt(rows):
    figure, (axes,) = panels(1, 1)
    for reader, look in READER_LOOKS.items():
        draw_curve(axes, where(rows, reader=reader), "tilt_deg", "bytes", reader, look)
    axes.set(xlabel="Tilt (degrees)", ylabel="Largest payload read (bytes)", ylim=0)
    one_legend(figure, columns=1)
    save_figure(figure, "bytes_against_tilt")


def draw():
    rows, width = load_table("colour_or_plain"), "Width of the code in the image (pixels)"
    widths = {
        f"{words}, {size} bytes": (where(rows, preset=preset, payload_bytes=size, parameter=None), width)
        for preset, words in PRESETS.items()
        for size in WIDTHS_PX
    }
    draw_panels("colour_or_plain", "width_px", widths)
    hazards = [(where(rows, parameter=name), label) for name, (label, _) in HAZARDS.items()]
    draw_panels("colour_hazards", "value", dict(zip(("Noise", "Sensor crosstalk"), hazards, strict=True)))
    draw_tilt(load_table("bytes_against_tilt"))


if __name__ == "__main__":
    run_study(measure, draw)
