"""How much of each distortion does a 120×120 code survive? (The thesis's Figure 5.6.)"""

import numpy as np
from matplotlib.figure import Figure

import channel
import cqc
from cqc import sweep
from experiments.common import (
    halfway,
    plain_qr,
    random_text,
    read_cqc,
    read_rates,
    read_zbar,
    read_zxing,
    save_figure,
    save_table,
    where,
)

FRAMES = 24
STEPS = 10
SCALE, VERSION, BYTES_A_LAYER = 4, 1, 14
PADDING = ((2, 2), (2, 2), (0, 0))
# A line of stages with a gap for the strength, and the weakest and strongest tried.
DISTORTIONS = {
    "Salt and pepper\ndensity": ("salt_and_pepper(density={})", 0.01, 0.46),
    "Gaussian noise\nPSNR (dB)": ("colour_noise(psnr_db={})", 16, -2),
    "Defocus\nradius (px)": ("defocus(radius_px={})", 1.5, 6),
    "Motion blur\nlength (px)": ("motion_blur(length_px={}, angle_deg={{uniform=[0, 180]}})", 3, 16.5),
    "Barrel\nk1": ("radial_distortion(k1={})", 0.05, 1.4),
    "Pincushion\nk1": ("radial_distortion(k1={})", -0.03, -0.3),
}
READERS = {
    "black and white by zbar": read_zbar,
    "black and white by zxing-cpp": read_zxing,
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


def trial(rng, distortion, strength):
    for reader, read in READERS.items():
        text, image = sent(rng, reader)
        yield reader, text, read(distorted(image, distortion, strength, rng))


def main():
    ladders = [
        {"distortion": name, "strength": round(float(strength), 4)}
        for name, (_, weakest, strongest) in DISTORTIONS.items()
        for strength in np.linspace(weakest, strongest, STEPS)
    ]
    rows = read_rates(trial, ladders, FRAMES)
    figure = Figure((11, 6.8), layout="constrained")
    for line, reader in zip(figure.subplots(len(READERS), len(DISTORTIONS)), READERS, strict=True):
        line[0].set_ylabel(reader.replace(" by ", "\nread by "))
        for axes, name in zip(line, DISTORTIONS, strict=True):
            curve = where(rows, reader=reader, distortion=name)
            limit, bound = halfway(curve, "strength"), ""
            if limit is None:
                limit, bound = (
                    (curve[-1]["strength"], "past ")
                    if curve[0]["reads"] > FRAMES / 2
                    else (curve[0]["strength"], "short of ")
                )
            rng = np.random.default_rng(0)
            clean = sent(rng, reader)[1]
            image = distorted(clean, name, limit, rng)
            axes.imshow(image, interpolation="nearest")
            caption = f"{name} {bound}{limit:.2g}\nimage PSNR {sweep.psnr(clean, image):.1f} dB"
            axes.set(xticks=(), yticks=())
            axes.set_title(caption, fontsize="small")
            print(reader, caption.replace("\n", " "), sep=": ")
    save_table([row | {"distortion": row["distortion"].replace("\n", " ")} for row in rows], "thesis_limits")
    save_figure(figure, "thesis_limits")


if __name__ == "__main__":
    main()
