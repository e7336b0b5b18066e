"""The thesis's open questions (its section 6.1): JPEG, light, contrast, sampling, masks and byte errors."""

import numpy as np

from cqc import sweep
from experiments.common import new_sweep, panels, save_figure, where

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
SAMPLING = "gaussian_blur(sigma_px=1) | colour_noise(psnr_db=12)"


def sampling(run, axes):
    rows = run(
        {"Blur": SAMPLING},
        psnr_db=[12, 30],
        vary={"gaussian_blur.sigma_px": "1:3:0.25"},
        scale=5,
        sampling=["centre", "mean"],
        classifier="kmeans",
        frames=100,
    )
    sweep.plot(rows, axes=axes, title="Centre or mean, 5 pixels a module, k-means")


def masks(run, axes):
    link = "ink() | gaussian_blur(sigma_px=1.5) | colour_noise(psnr_db=20) | jpeg(quality=80)"
    common = {
        "vary": {"gaussian_blur.sigma_px": "1.5:1.7:0.1"},
        "scale": 3,
        "grid": "detected",
        "reader": "native",
    }
    rows = run({"Inks": link}, mask=["best", "shared", "random"], version=3, frames=50, **common)
    sweep.plot(rows, axes=axes, y="frr", title="Masks: inks, 3 pixels a module, detected")
    for mask in ("best", "shared", "random"):
        chosen = where(rows, mask=mask)
        print(
            f"mask {mask}:",
            *(f"{sum(row[name] for row in chosen)} {name}" for name in ("reads", "located", "frames")),
        )


def byte_errors(rows, axes):
    for name, marker in zip(dict.fromkeys(row["channel_name"] for row in rows), "osD", strict=True):
        chosen = [row for row in where(rows, channel_name=name) if row["bit_errors"] >= 100]
        ber, measured = np.array([(row["ber"], row["byte_error_rate"]) for row in chosen]).T
        ratios = measured / (1 - (1 - ber) ** 8)
        axes.semilogx(ber, ratios, marker, markersize=4, label=name)
        print(f"{name}: byte errors are {ratios.min():.2f} to {ratios.max():.2f} of 1 - (1 - BER)^8")
    axes.set(xlabel="Bit error rate", ylabel="Byte error rate ÷ (1 − (1 − BER)⁸)", title="Byte errors")
    axes.legend(fontsize="small")
    axes.grid(alpha=0.3)


def main():
    run = new_sweep("open_questions")
    figure, axes = panels(2, 3)
    every_row = []
    for each, (title, (link, vary, settings)) in zip(axes, QUESTIONS.items(), strict=False):
        rows = run({title.split(",")[0]: link}, vary=vary, classifier=CLASSIFIERS, frames=100, **settings)
        sweep.plot(rows, axes=each, title=title)
        halves = {name: sweep.crossing(where(rows, classifier=name), 0.5, y="frr") for name in CLASSIFIERS}
        print(f"{title}: half read at", {name: value and round(value, 2) for name, value in halves.items()})
        every_row += rows
    sampling(run, axes[3])
    masks(run, axes[4])
    byte_errors(every_row, axes[5])
    save_figure(figure, "open_questions")


if __name__ == "__main__":
    main()
