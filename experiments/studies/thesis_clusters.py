"""The eight colours under the covariance channel (the thesis's Figures 5.7 to 5.9, and its Appendix B)."""

from itertools import combinations

import numpy as np
from matplotlib.figure import Figure

import channel
import cqc
from experiments.common import new_sweep, save_figure

PSNR_DB = {"Figures 5.7 to 5.9": 20, "Appendix B": 14}
AXES = ("Red", "Green", "Blue")
SHOWN_WHITE = 0.7


def draw(figure, symbol, link):
    sent = symbol.to_array(1, border=3)
    received = link.apply(sent, seed=0)
    points, colours = received.unclipped.reshape(-1, 3), sent.reshape(-1, 3) / 255
    colours[colours.all(axis=1)] = SHOWN_WHITE
    grid = figure.add_gridspec(2, 8, height_ratios=(2, 1))
    cube = figure.add_subplot(grid[0, :2], projection="3d")
    cube.scatter(*points.T, c=colours, s=2, depthshade=False)
    cube.set(xlabel=AXES[0], ylabel=AXES[1], zlabel=AXES[2], xticks=(0, 1), yticks=(0, 1), zticks=(0, 1))
    cube.set_box_aspect(None, zoom=0.85)
    cube.tick_params(pad=-3)
    for axis in (cube.xaxis, cube.yaxis, cube.zaxis):
        axis.labelpad = -9
    for index, (x, y) in enumerate(combinations(range(3), 2), 1):
        face = figure.add_subplot(grid[0, 2 * index : 2 * index + 2])
        face.scatter(points[:, x], points[:, y], c=colours, s=2)
        face.set(xlabel=AXES[x], ylabel=AXES[y], xlim=(-0.6, 1.6), ylim=(-0.6, 1.6), aspect="equal")
    pictures = {
        f"{name} {when}": picture
        for when, image in (("sent", sent), ("received", received.image))
        for name, picture in zip((*AXES, "Code"), (*np.moveaxis(image, 2, 0), image), strict=True)
    }
    for index, (title, picture) in enumerate(pictures.items()):
        axes = figure.add_subplot(grid[1, index])
        axes.imshow(picture, cmap="gray", vmin=0, vmax=255, interpolation="nearest")
        axes.set_title(title, fontsize="small")
        axes.set_axis_off()


def main():
    run = new_sweep("thesis_clusters")
    rows = run("covariance", psnr_db=PSNR_DB.values(), classifier="kmeans", border=3, clip=False, frames=200)
    symbol = cqc.encode(np.random.default_rng(0).bytes(cqc.capacity(5, "Q")), version=5, error="Q")
    figure = Figure((12, 9.5), layout="constrained")
    for part, title, row in zip(figure.subfigures(2), PSNR_DB, rows, strict=True):
        metrics = ", ".join(
            f"{name.replace('_', ' ')} {row[name]:.2g}"
            for name in ("colour_shift", "cluster_spread", "least_distance")
        )
        part.suptitle(f"{title}, at {row['psnr_db']:g} dB before clipping: {metrics}")
        draw(part, symbol, channel.load(row["channel"]))
    save_figure(figure, "thesis_clusters")


if __name__ == "__main__":
    main()
