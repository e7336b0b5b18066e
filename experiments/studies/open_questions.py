"""The thesis's open questions (its section 6.1): JPEG, light, contrast, sampling, masks and byte errors."""

import numpy as np

from experiments.common import load_sweep, new_sweep, run_study, where
from experiments.plotting import (
    LOOKS,
    draw_curve,
    draw_sweeps,
    letter,
    one_legend,
    panels,
    save_figure,
    show_every_point,
)

CLASSIFIERS = ("none", "euclidean", "kmeans", "adaptive")
# The title, the channel, the swept parameter and its values, and the other settings.
QUESTIONS = {
    "JPEG, 3 pixels a module": (
        "margin(share={uniform=[0, 0.06]}) | colour_noise(psnr_db=25) | jpeg(quality=50)",
        {"jpeg.quality": "5,10,15,20,30,50,70,90"},
        {"scale": 3},
    ),
    "Uneven light, 22 dB": (
        "uneven_light(depth=0, angle_deg={uniform=[-180, 180]}) | colour_noise(psnr_db=22)",
        {"uneven_light.depth": "0.3:0.9:0.1"},
        {},
    ),
    "Glare, 25 dB": (
        "contrast(factor=1, pivot=1) | colour_noise(psnr_db=25)",
        {"contrast.factor": "0.2:0.5:0.05"},
        {},
    ),
}
XLABELS = ("JPEG quality", "Share of the light lost", "Share of the contrast left")
SAMPLINGS = {"centre": "centre pixel", "mean": "module's mean"}
SAMPLING_PSNR_DB = (12, 30)
MASKS = ("best", "shared", "random")
SIGMA, SIGMA_LABEL = "gaussian_blur.sigma_px", "Standard deviation of the blur (pixels)"


def name_of(title):
    return title.split(",")[0]


def measure():
    run = new_sweep("open_questions")
    for title, (link, vary, settings) in QUESTIONS.items():
        run({name_of(title): link}, vary=vary, classifier=CLASSIFIERS, frames=100, **settings)
    run(
        {"Blur": "gaussian_blur(sigma_px=1) | colour_noise(psnr_db=12)"},
        psnr_db=SAMPLING_PSNR_DB,
        vary={SIGMA: "1:3:0.25"},
        scale=5,
        sampling=list(SAMPLINGS),
        classifier="kmeans",
        frames=100,
    )
    run(
        {"Inks": "ink() | gaussian_blur(sigma_px=1.5) | colour_noise(psnr_db=20) | jpeg(quality=80)"},
        vary={SIGMA: "1.4:1.8:0.1"},
        mask=MASKS,
        version=3,
        scale=3,
        grid="detected",
        reader="native",
        frames=100,
    )


def draw_hazards(rows):
    figure, axes = panels(1, 3, height=2.4)
    shown = {title: where(rows, channel_name=name_of(title)) for title in QUESTIONS}
    draw_sweeps(axes, shown)
    for each, label in zip(axes, XLABELS, strict=True):
        each.set(xlabel=label)
    show_every_point(axes)
    one_legend(figure, columns=5)
    save_figure(figure, "open_questions")


def draw_sampling(rows):
    figure, axes = panels(1, 2, height=2.4, sharex=True)
    for each, psnr_db in zip(axes, SAMPLING_PSNR_DB, strict=True):
        each.set(xlabel=SIGMA_LABEL, ylabel="Bit error rate", yscale="log")
        for (sampling, label), look in zip(SAMPLINGS.items(), LOOKS, strict=False):
            curve = where(rows, psnr_db=psnr_db, sampling=sampling)
            draw_curve(each, curve, SIGMA, "ber", label, look)
    show_every_point(axes)
    letter(axes, (f"PSNR {psnr_db} dB" for psnr_db in SAMPLING_PSNR_DB))
    one_legend(figure)
    save_figure(figure, "sampling")


def draw_masks(rows):
    figure, (axes,) = panels(1, 1, height=2.4)
    for mask, look in zip(MASKS, LOOKS, strict=False):
        chosen = where(rows, mask=mask)
        draw_curve(axes, chosen, SIGMA, "frr", mask, look)
    axes.set(xlabel=SIGMA_LABEL, ylabel="First read rate", ylim=(-0.03, 1.03))
    one_legend(figure)
    save_figure(figure, "masks")


def draw_byte_errors(rows):
    figure, (axes,) = panels(1, 1, height=2.4)
    for name, (colour, marker) in zip(map(name_of, QUESTIONS), LOOKS, strict=False):
        chosen = [row for row in where(rows, channel_name=name) if row["bit_errors"] >= 100]
        ber, measured = np.array([(row["ber"], row["byte_error_rate"]) for row in chosen]).T
        ratios = measured / (1 - (1 - ber) ** 8)
        axes.semilogx(ber, ratios, marker, color=colour, markersize=3, label=name)
        print(f"{name}: byte errors are {ratios.min():.2f} to {ratios.max():.2f} of 1 - (1 - BER)^8")
    axes.set(xlabel="Bit error rate", ylabel="Byte error rate, as a share of that\nof independent bit errors")
    axes.grid(alpha=0.3)
    one_legend(figure)
    save_figure(figure, "byte_errors")


def draw():
    rows = load_sweep("open_questions")
    draw_hazards(rows)
    draw_sampling(where(rows, channel_name="Blur"))
    draw_masks(where(rows, channel_name="Inks"))
    draw_byte_errors(rows)


if __name__ == "__main__":
    run_study(measure, draw)
