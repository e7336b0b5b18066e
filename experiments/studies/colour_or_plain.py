"""At the same payload and printed size, when does colour beat black and white? And what does tilt cost?"""

from bisect import bisect_left

import cv2
import numpy as np
from joblib import Parallel, delayed

import channel
import cqc
from experiments.common import (
    LINE_STYLES,
    cases,
    draw_rates,
    halfway,
    panels,
    plain_qr,
    random_text,
    read_cqc,
    read_rates,
    read_zxing,
    save_figure,
    save_table,
    where,
)

FRAMES = 24
DRAWN_SCALE = 8
COLOUR, PLAIN, PLAIN_ZXING = "colour by cqc", "black and white by cqc", "black and white by zxing-cpp"
WIDTHS_PX = {40: (40, 48, 56, 64, 72, 82, 95, 115), 300: (75, 90, 105, 120, 140, 165, 200)}
AMPLE_WIDTH_PX = 260
# In print, at a width where both read: the parameter, its label, and its values.
HAZARDS = {
    "colour_noise.psnr_db": ("PSNR of the noise (dB)", (7, 10, 13, 16, 19, 22)),
    "crosstalk.strength": ("Crosstalk between the sensor's channels", (0.3, 0.4, 0.5, 0.55, 0.6, 0.65)),
}
TILT_WIDTH_PX, TILT_FRAMES = 200, 8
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
        "version": version,
        "bytes": version and capacity(version),
    }


def draw_tilt(axes):
    readers = (COLOUR, PLAIN, PLAIN_ZXING)
    rows = Parallel(-1)(
        delayed(largest_payload)(**case) for case in cases(reader=readers, tilt_deg=TILTS_DEG)
    )
    save_table(rows, "bytes_against_tilt", show=True)
    for reader, style in zip(readers, LINE_STYLES, strict=False):
        axes.plot(
            TILTS_DEG, [row["bytes"] for row in where(rows, reader=reader)], style, ms=4, lw=1.2, label=reader
        )
    axes.set(
        xlabel="Tilt (degrees)", ylabel="Bytes a frame", title=f"screen, {TILT_WIDTH_PX} pixels wide", ylim=0
    )
    axes.grid(alpha=0.3)


def main():
    plain = {"parameter": [""], "value": [""]}
    studies = {
        (f"{preset}, {size} bytes", "width_px", "Width of the code in the image (pixels)"): cases(
            preset=[preset], payload_bytes=[size], width_px=widths, **plain
        )
        for preset in ("screen", "print")
        for size, widths in WIDTHS_PX.items()
    }
    for name, (label, values) in HAZARDS.items():
        studies[f"print, 300 bytes, {AMPLE_WIDTH_PX} pixels wide", "value", label] = cases(
            preset=["print"], payload_bytes=[300], width_px=[AMPLE_WIDTH_PX], parameter=[name], value=values
        )
    figure, axes = panels(2, 4)
    every_row = []
    for each, ((title, x, label), chosen) in zip(axes, studies.items(), strict=False):
        rows = read_rates(trial, chosen, FRAMES)
        draw_rates(each, rows, x, label, title)
        halves = {reader: halfway(where(rows, reader=reader), x) for reader in (COLOUR, PLAIN, PLAIN_ZXING)}
        print(
            f"{title}; {label}: half read at",
            {name: value and round(value, 2) for name, value in halves.items()},
        )
        every_row += rows
    draw_tilt(axes[-2])
    axes[-1].legend(*axes[-2].get_legend_handles_labels(), loc="center")
    axes[-1].set_axis_off()
    save_table(every_row, "colour_or_plain")
    save_figure(figure, "colour_or_plain")


if __name__ == "__main__":
    main()
