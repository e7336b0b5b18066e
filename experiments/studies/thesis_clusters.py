"""The eight colours under the covariance channel (the thesis's Figures 5.7 to 5.9, and its Appendix B)."""

from itertools import combinations, product

import numpy as np

import channel
import cqc
from experiments.common import load_sweep, new_sweep, run_study
from experiments.plotting import letter, panels, save_figure

PSNR_DB = (20, 14)
AXES = ("Red", "Green", "Blue")
METRICS = ("colour_shift", "cluster_spread", "least_distance")
SHOWN_WHITE = 0.7
OBLIQUE = np.array([(1, 0), (0.5, 0.45), (0, 1)])


def measure():
    run = new_sweep("thesis_clusters")
    run("covariance", psnr_db=PSNR_DB, classifier="kmeans", border=3, clip=False, frames=200)


def draw_cube(axes, points, colours):
    """An oblique view, from which no two corners hide each other."""
    for start, end in combinations(product((0, 1), repeat=3), 2):
        if np.abs(np.subtract(start, end)).sum() == 1:
            axes.plot(*(np.array([start, end]) @ OBLIQUE).T, color="0.6", linewidth=0.6, zorder=0)
    axes.scatter(*(points @ OBLIQUE).T, c=colours, s=1.5, linewidths=0)
    axes.set(xlim=(-0.55, 2.05), ylim=(-0.55, 2.05), aspect="equal")
    axes.set_axis_off()


def draw_clusters(sent, captures):
    colours = sent.reshape(-1, 3) / 255
    colours[colours.all(axis=1)] = SHOWN_WHITE
    figure, axes = panels(2, 4, height=1.75, sharey=False)
    for (cube, *faces), capture in zip(axes.reshape(2, 4), captures.values(), strict=True):
        points = capture.unclipped.reshape(-1, 3)
        draw_cube(cube, points, colours)
        for face, (x, y) in zip(faces, combinations(range(3), 2), strict=True):
            face.scatter(points[:, x], points[:, y], c=colours, s=1.5, linewidths=0)
            face.set(xlabel=f"{AXES[x]} (full scale = 1)", ylabel=f"{AXES[y]} (full scale = 1)")
            face.set(xlim=(-0.6, 1.6), ylim=(-0.6, 1.6), xticks=(0, 1), yticks=(0, 1), aspect="equal")
    views = ("RGB cube", "along blue", "along green", "along red")
    letter(axes, (f"{psnr_db:g} dB, {view}" for psnr_db in captures for view in views))
    save_figure(figure, "thesis_clusters")


def draw_layers(sent, captures):
    images = {"sent": sent} | {f"{psnr_db:g} dB": capture.image for psnr_db, capture in captures.items()}
    pictures = {
        f"{name}, {when}": picture
        for when, image in images.items()
        for name, picture in zip(("Code", *AXES), (image, *np.moveaxis(image, 2, 0)), strict=True)
    }
    figure, axes = panels(3, 4, height=1.75)
    for each, picture in zip(axes, pictures.values(), strict=True):
        each.imshow(picture, cmap="gray", vmin=0, vmax=255, interpolation="none")
        each.set_axis_off()
    letter(axes, pictures)
    save_figure(figure, "thesis_layers")


def draw():
    rows = load_sweep("thesis_clusters")
    symbol = cqc.encode(np.random.default_rng(0).bytes(cqc.capacity(5, "Q")), version=5, error="Q")
    sent = symbol.to_array(1, border=3)
    captures = {row["psnr_db"]: channel.load(row["channel"]).apply(sent) for row in rows}
    draw_clusters(sent, captures)
    draw_layers(sent, captures)
    for row in rows:
        print(f"{row['psnr_db']:g} dB:", *(f"{name} {row[name]:.2g}" for name in METRICS))


if __name__ == "__main__":
    run_study(measure, draw)
