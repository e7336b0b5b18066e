"""Draws docs/images/hard-photo.jpg: a code, a simulated photo of it, and what cqc reads from that photo.

usage: python -m experiments.readme_picture
"""

import textwrap
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import channel
import cqc

OUTPUT = Path(__file__).parents[1] / "docs/images/hard-photo.jpg"
MESSAGE = (
    "Three QR codes share this square: one in red, one in green and one in blue. "
    "This print is creased, tilted, badly lit and out of focus, and every byte of it still comes back."
)
CAMERA = channel.load(
    "ink() | creases(strain=0.08) | perspective(tilt_deg=35, axis_deg=30, roll_deg=12, background=0.45)"
    " | margin(share=0.04, background=0.45) | to_linear() | uneven_light(depth=0.8, angle_deg=200)"
    " | glare(peak=0.5, x=0.62, y=0.4) | defocus(radius_px=8) | crosstalk(strength=0.1)"
    " | colour_cast(red=1, green=0.8, blue=0.55) | to_srgb() | colour_noise(psnr_db=27) | jpeg(quality=70)"
)


def main():
    code = cqc.encode(MESSAGE).to_array(14)
    photo = CAMERA.apply(code, 0).image
    seen = cqc.inspect(photo)
    assert seen.reading, seen.error
    figure, (made, taken, read) = plt.subplots(1, 3, figsize=(11, 3.9), layout="constrained")
    made.imshow(code)
    taken.imshow(photo)
    taken.fill(*np.transpose(seen.corners), fill=False, edgecolor="white", linewidth=1)
    read.text(0.05, 0.5, textwrap.fill(seen.reading.text, 28), va="center", family="monospace", size=13)
    titles = "cqc.encode(text)", "A simulated photo of its print", "cqc.decode(photo).text"
    for axes, title in zip((made, taken, read), titles, strict=True):
        axes.set_title(title, size=14)
        axes.set_axis_off()
    figure.savefig(OUTPUT, dpi=110, pil_kwargs={"quality": 88})


if __name__ == "__main__":
    main()
