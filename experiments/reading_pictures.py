"""Draws docs/images/reading-*: one simulated photo, taken through the core's stages one at a time.

usage: python -m experiments.reading_pictures

The code has no seal and the photo is in BGR order, so only the palette can name its layers. What was sent
serves only to mark the reader's errors.
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import channel
import cqc
from cqc.colour.samples import INSIDE, samples_of
from cqc.colour.thresholds import uncorrected
from cqc.core import stages
from cqc.core.bindings import MARGIN, Sampling, Status
from cqc.core.search import Search
from cqc.palette import COLOUR_BITS, colour_numbers
from cqc.qr.layer import blocks_in, codeword_modules
from cqc.vision.grid import moved

FOLDER = Path(__file__).parents[1] / "docs/images"
VERSION, SCALE, SEED = 6, 12, 0
CAMERA = channel.load(
    "ink() | perspective(tilt_deg=25, axis_deg=30, roll_deg=10, background=0.45)"
    " | margin(share=0.03, background=0.45) | radial_distortion(k1=0.12, background=0.45) | to_linear()"
    " | uneven_light(depth=0.6, angle_deg=200) | defocus(radius_px=8.5) | resample(scale=0.45)"
    " | crosstalk(strength=0.12) | colour_cast(red=1, green=0.8, blue=0.6) | to_srgb()"
    " | colour_noise(psnr_db=30) | jpeg(quality=75)"
)
INKS = np.where(COLOUR_BITS.all(axis=1, keepdims=True), 0.7, 0.85 * COLOUR_BITS)
"""The eight colours as they show on white paper."""
NAMES = ("black", "blue", "green", "cyan", "red", "magenta", "yellow", "white")
ORDINALS = ("first", "second", "third")
CORRECTIONS = {"standard": "#44AA99", "soft": "#DDAA33", "feedback": "#BB5566"}


def panels(*titles, height=3.4):
    figure = Figure((9, height), layout="constrained")
    for axes, title in zip(figure.subplots(1, len(titles)), titles, strict=True):
        axes.set_title(title, size=11)
    return figure, figure.axes


def show(axes, pixels, **style):
    """In the core's coordinates, in which the first pixel covers 0 to 1."""
    axes.imshow(pixels, extent=(0, pixels.shape[1], len(pixels), 0), interpolation="nearest", **style)
    axes.set(xticks=[], yticks=[])


def save(figure, name):
    options = {"quality": 88, "subsampling": 0} if name.endswith(".jpg") else {}
    figure.savefig(FOLDER / f"reading-{name}", dpi=110, pil_kwargs={"optimize": True, **options})


def draw_finders(photo, finders, candidate):
    figure, (given, found) = panels(
        "The photo", "Finder patterns, and the candidate that they make", height=4.6
    )
    show(given, photo)
    show(found, photo.mean(axis=2), cmap="gray")
    found.fill(*np.transpose(candidate.outline), fill=False, edgecolor="cyan", linestyle="--", linewidth=1.5)
    for finder in finders:
        centre, sides = np.array(finder.basis[0]), np.array(finder.basis[1:])
        square = centre + 3.5 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) @ sides
        found.fill(*square.T, fill=False, edgecolor="yellow", linewidth=2)
    save(figure, "finders.jpg")


def draw_grids(photo, aligned, locked):
    figure, (*close, whole) = panels("Aligned", "Locked", "The difference, drawn 8 times as long")
    shifts = (locked - aligned)[INSIDE]
    pitch = np.linalg.norm(np.diff(locked, axis=1), axis=2).mean()
    lengths = np.linalg.norm(shifts, axis=2) / pitch
    worst = np.clip(np.unravel_index(lengths.argmax(), lengths.shape), 4, len(lengths) - 5)
    (x, y), reach = locked[INSIDE][tuple(worst)], 6 * pitch
    for axes, grid in zip(close, (aligned, locked), strict=True):
        show(axes, photo)
        corners = moved(grid, np.full(2, -0.5))[MARGIN : 1 - MARGIN, MARGIN : 1 - MARGIN]
        for lines in (corners, corners.swapaxes(0, 1)):
            axes.plot(lines[..., 0], lines[..., 1], color="white", linewidth=0.6)
        axes.set(xlim=(x - reach, x + reach), ylim=(y + reach, y - reach))
    show(whole, photo.mean(axis=2), cmap="gray", alpha=0.3)
    starts, arrows = (each[::4, ::4].reshape(-1, 2).T for each in (aligned[INSIDE], shifts))
    whole.quiver(*starts, *arrows, angles="xy", scale_units="xy", scale=1 / 8, color="crimson", width=0.005)
    whole.fill(x + reach * np.array([-1, 1, 1, -1]), y + reach * np.array([-1, -1, 1, 1]), fill=False)
    (left, top), (right, bottom) = locked.min(axis=(0, 1)), locked.max(axis=(0, 1))
    whole.set(xlim=(left, right), ylim=(bottom, top))
    save(figure, "grids.jpg")


def draw_samples(drawn, samples):
    figure, (sent, middles, details) = panels(
        "Sent, in BGR order", "Each module's middle", "A corner, with the edges"
    )
    show(sent, drawn)
    show(middles, samples.colours.clip(0, 1))
    corner = np.s_[-MARGIN - 10 : -MARGIN, -MARGIN - 10 : -MARGIN]
    tiles = np.ones((10, 9, 10, 9, 3))
    middle, before, after = slice(2, 6), slice(0, 2), slice(6, 8)
    parts = (middle, middle), (middle, before), (middle, after), (before, middle), (after, middle)
    for (rows, columns), colours in zip(parts, (samples.colours, *samples.edges), strict=True):
        tiles[:, rows, :, columns] = colours[corner][:, None, :, None]
    show(details, tiles.reshape(90, 90, 3).clip(0, 1))
    save(figure, "samples.png")


def draw_clouds(samples, llrs, sent):
    is_data = samples.layout.is_data
    figure = Figure((9, 7.6), layout="constrained")
    rows = {
        "Before: the samples": (samples.planes, uncorrected(samples).transpose(2, 0, 1), "level"),
        "After: the LLRs": (llrs, llrs, "LLR"),
    }
    inks = INKS[colour_numbers(np.ascontiguousarray(sent.transpose(1, 2, 0)))[is_data]]
    for part, (title, (planes, odds, unit)) in zip(figure.subfigures(2), rows.items(), strict=True):
        wrong = ((odds > 0) != sent)[:, is_data].mean()
        part.suptitle(f"{title}. A threshold gets {wrong:.1%} of the bits wrong.", size=11)
        for axes, across in zip(part.subplots(1, 2, sharey=True), (0, 2), strict=True):
            axes.scatter(planes[across][is_data], planes[1][is_data], s=6, c=inks, linewidths=0)
            axes.set(xlabel=f"{ORDINALS[across]} channel: {unit}")
            for line, plane in ((axes.axvline, planes[across]), (axes.axhline, planes[1])):
                line(0 if planes is llrs else (plane.min() + plane.max()) / 2, color="k", linewidth=0.6)
        part.axes[0].set(ylabel=f"second channel: {unit}")
    save(figure, "clouds.jpg")


def draw_correction(samples, llrs, sent, decoding):
    """A bar for each block, of the bytes that the equaliser alone has wrong."""
    figure, (modules, bars) = panels("The first channel's LLRs", "What corrects each block", height=4.2)
    layout, is_wrong, keys = samples.layout, (llrs > 0) != sent, {}
    show(modules, llrs[0], cmap="gray", vmin=-10, vmax=10)
    rows, columns = np.nonzero(is_wrong[0] & layout.is_data)
    modules.plot(columns + 0.5, rows + 0.5, "x", color="red", markersize=5)
    for index, layer in enumerate(decoding.layers[:3]):
        blocks, soft = blocks_in(layer, layout), stages.correct(llrs[index], soft=True)
        wrong_bytes = is_wrong[index].take(codeword_modules(layer, layout)).any(axis=1)
        for block, places in enumerate(blocks.positions):
            count, limit = wrong_bytes[places].sum(), stages.allowed_errors(len(places), blocks.check_bytes)
            way = "standard" if count <= limit else "soft" if soft.is_corrected[block] else "feedback"
            keys[way] = bars.bar(index * (layer.blocks + 1) + block, count, color=CORRECTIONS[way])
    keys["the standard's limit"] = bars.axhline(limit, color="k", linestyle="--", linewidth=1)
    middles = np.arange(3) * (layer.blocks + 1) + (layer.blocks - 1) / 2
    bars.set_xticks(middles, [f"{each} channel" for each in ORDINALS])
    bars.set(ylabel=f"wrong bytes, of {len(places)}")
    figure.legend(keys.values(), keys, loc="outside lower right", ncols=4, frameon=False)
    save(figure, "correction.png")


def draw_naming(samples, decoding):
    signs = np.dstack([stages.known_modules(layer, VERSION) for layer in decoding.layers[:3]])
    numbers, is_known = colour_numbers(signs > 0), signs.all(axis=2)
    table = np.array([samples.symbol[is_known & (numbers == number)].mean(axis=0) for number in range(8)])
    figure = Figure((9, 3.9), layout="constrained")
    axes = figure.subplots()
    for height, colours, labels in ((2, table, ()), (0, np.array(samples.appearance.palette.colours), NAMES)):
        stretched = (colours - colours.min(axis=0)) / np.ptp(colours, axis=0)
        axes.bar(range(8), 0.7, 0.8, height, color=stretched, edgecolor="k")
        for number, bits in enumerate(COLOUR_BITS.astype(int)):
            words = " ".join(map(str, bits)) + (f"\n{labels[number]}" if labels else "")
            axes.text(number, -0.1 if labels else 2.8, words, ha="center", va="top" if labels else "bottom")
    for number, bits in enumerate(COLOUR_BITS):
        axes.plot([number, bits[list(decoding.layer_of)] @ (4, 2, 1)], [2, 0.7], color="k", linewidth=1)
    axes.text(
        3.5,
        3.2,
        "The symbol's mean colours, by the bits of the first, second and third layer read",
        ha="center",
        size=11,
    )
    axes.text(
        3.5, -1, "The palette's colours, by the bits of the red, green and blue layer", ha="center", size=11
    )
    axes.set(ylim=(-1.1, 3.5))
    axes.set_axis_off()
    save(figure, "naming.png")


def main():
    rng = np.random.default_rng(SEED)
    symbol = cqc.encode(rng.bytes(cqc.capacity(VERSION)), version=VERSION, seal=False)
    photo = np.ascontiguousarray(CAMERA.apply(symbol.to_array(SCALE), rng).image[..., ::-1])
    drawn = symbol.to_array(1)[..., ::-1]
    sent = drawn[INSIDE].transpose(2, 0, 1) > 127

    image = stages.Image(photo)
    search = Search(image, thorough=True)
    candidate = next(search.candidates())
    aligned, locked = (
        stages.fit_grid(image, candidate, candidate.versions[0], each) for each in (False, True)
    )
    samples = samples_of(*stages.sample(image, locked, candidate.negative, Sampling.DETAILS))
    llrs = stages.equalise(samples)
    decoding, _ = stages.decode(samples, thorough=True)
    assert decoding.status == Status.COLOUR
    assert cqc.decode(photo).layers == symbol.layers

    draw_finders(photo, search.finders(), candidate)
    draw_grids(photo, aligned, locked)
    draw_samples(drawn, samples)
    draw_clouds(samples, llrs, sent)
    draw_correction(samples, llrs, sent, decoding)
    draw_naming(samples, decoding)


if __name__ == "__main__":
    main()
