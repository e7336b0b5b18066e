"""How much of each distortion does a 120×120 code survive? (The thesis's Figure 5.6.)"""

import numpy as np
from joblib import Parallel, delayed

import channel
import cqc
from cqc import sweep
from experiments.common import (
    cases,
    halfway,
    load_table,
    plain_qr,
    random_text,
    read_cqc,
    read_zbar,
    read_zxing,
    run_case,
    run_study,
    save_table,
    where,
)
from experiments.plotting import letter, panels, save_figure

FRAMES = 24
STEPS = 10
SCALE, VERSION, BYTES_A_LAYER = 4, 1, 14
PADDING = ((2, 2), (2, 2), (0, 0))
# A line of stages with a gap for the strength, the weakest and strongest tried, and how to show one.
DISTORTIONS = {
    "Salt, pepper": ("salt_and_pepper(density={})", 0.01, 0.46, "density {}"),
    "White noise": ("colour_noise(psnr_db={})", 16, -2, "noise at {} dB"),
    "Defocus": ("defocus(radius_px={})", 1.5, 6, "radius {} px"),
    "Motion blur": ("motion_blur(length_px={}, angle_deg={{uniform=[0, 180]}})", 3, 16.5, "length {} px"),
    "Barrel": ("radial_distortion(k1={})", 0.05, 1.4, "k₁ {}"),
    "Pincushion": ("radial_distortion(k1={})", -0.03, -0.3, "k₁ {}"),
}
READERS = {
    "black and white by zbar": read_zbar,
    "black and white by zxing-cpp": read_zxing,
    "black and white by cqc": read_cqc,
    "colour by cqc": read_cqc,
}


def sent(rng, reader):
    text = random_text(rng, 3 * BYTES_A_LAYER)
    if reader.startswith("colour"):
        image = cqc.encode(text, version=VERSION).to_array(SCALE)
    else:
        text = text[:BYTES_A_LAYER]
        image = plain_qr(text, SCALE, VERSION)
    return text, np.pad(image, PADDING, constant_values=255)


def distorted(image, distortion, strength, rng):
    return channel.load(DISTORTIONS[distortion][0].format(strength)).apply(image, rng).image


def trial(rng, distortion, reader, strength):
    text, image = sent(rng, reader)
    yield reader, text, READERS[reader](distorted(image, distortion, strength, rng))


def ladder(distortion, reader):
    """From the weakest strength, until under a quarter of the frames read."""
    rows = []
    for strength in np.linspace(*DISTORTIONS[distortion][1:3], STEPS).round(4).tolist():
        rows += run_case(trial, {"distortion": distortion, "reader": reader, "strength": strength}, FRAMES)
        if rows[-1]["reads"] < FRAMES / 4:
            break
    return rows


def measure():
    ladders = Parallel(-1)(delayed(ladder)(**case) for case in cases(distortion=DISTORTIONS, reader=READERS))
    save_table([row for rows in ladders for row in rows], "thesis_limits")


def limit_of(curve):
    """The strength at which half the frames read, and that in words."""
    if (limit := halfway(curve, "strength")) is not None:
        return limit, f"{limit:.2g}"
    is_unbeaten = curve[0]["reads"] >= FRAMES / 2
    limit = curve[-1 if is_unbeaten else 0]["strength"]
    return limit, f"{'past' if is_unbeaten else 'short of'} {limit:.2g}"


def draw():
    rows = load_table("thesis_limits")
    figure, axes = panels(len(READERS), len(DISTORTIONS), height=1.4, sharey=False)
    for each, case in zip(axes, cases(reader=READERS, distortion=DISTORTIONS), strict=True):
        limit, words = limit_of(where(rows, **case))
        rng = np.random.default_rng(0)
        clean = sent(rng, case["reader"])[1]
        image = distorted(clean, case["distortion"], limit, rng)
        caption = (
            f"{DISTORTIONS[case['distortion']][3].format(words)}\nimage {sweep.psnr(clean, image):.1f} dB"
        )
        each.imshow(image, interpolation="none")
        each.set(xticks=(), yticks=(), frame_on=False)
        each.set_xlabel(caption, size=7)
        print(*case.values(), caption.replace("\n", ", "), sep=": ")
    for each, reader in zip(axes[:: len(DISTORTIONS)], READERS, strict=True):
        each.set_ylabel(reader.capitalize().replace(" by ", ",\nread by "))
    letter(axes, DISTORTIONS)
    save_figure(figure, "thesis_limits")


if __name__ == "__main__":
    run_study(measure, draw)
