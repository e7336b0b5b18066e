"""What does each of the thesis's variants cost, and where do standard readers get the green layer?"""

import numpy as np

import channel
import cqc
from experiments.common import (
    STANDARD_READERS,
    cases,
    load_sweep,
    load_table,
    new_sweep,
    random_text,
    read_cqc,
    read_rates,
    run_study,
    save_table,
    where,
)
from experiments.plotting import (
    LOOKS,
    draw_curve,
    draw_read_rates,
    draw_sweeps,
    letter,
    one_legend,
    panels,
    save_figure,
    show_every_point,
)

VARIANTS = {
    "pure": {},
    "dark-magenta": {"colours": "dark-magenta"},
    "compatible": {"colours": "compatible"},
    "pilots": {"pilots": True},
    "versions 1-4-1": {"version": (1, 4, 1), "error": "LHL"},
    "phone": {"colours": "phone"},
}
CONDITIONS = {"clean": "clean", "screen": "screen", "inks alone": "ink()", "print": "print"}
CONTROL = "green layer alone"
WIDTHS_PX = (70, 80, 90, 100, 115, 140, 180, 210, 240)
FRAMES = 100
PRESETS = {"screen": "On a screen", "print": "In print"}
VARIANT_LOOKS = dict(zip(VARIANTS, (*LOOKS, ("#3399CC", "v")), strict=True))
COLOUR_SETS = ("pure", "dark-magenta", "compatible", "phone")
PILOT_CLASSIFIERS = ("none", "pilots", "euclidean", "kmeans")
# The title, and the stage that comes before the noise.
PILOT_CHANNELS = {"Sensor crosstalk": "crosstalk(strength=0.4)", "Press inks": "ink()"}


def layers_of(rng, variant, version):
    """Three messages of any length that fits, and their symbol."""
    settings = {"version": (version,) * 3, "error": "MMM"} | VARIANTS[variant]
    sizes = [cqc.capacity(*layer) // 3 for layer in zip(settings["version"], settings["error"], strict=True)]
    texts = [random_text(rng, int(rng.integers(size // 2, size + 1))) for size in sizes]
    return texts, cqc.encode_layers(*texts, **settings)


def green_trial(rng, variant, condition):
    texts, symbol = layers_of(rng, "compatible" if variant == CONTROL else variant, int(rng.integers(1, 11)))
    scale = int(rng.integers(4, 9))
    image = symbol.to_array(scale)
    if variant == CONTROL:
        image = np.pad(symbol.modules[..., 1], 4, constant_values=True).repeat(scale, 0).repeat(scale, 1)
    image = channel.load(CONDITIONS[condition]).apply(image, rng).image
    for reader, read in STANDARD_READERS.items():
        yield reader, texts[1], read(image)


def whole_trial(rng, preset, width_px):
    seed = int(rng.integers(2**32))
    for variant in VARIANTS:
        texts, symbol = layers_of(rng, variant, 4)
        image = symbol.to_array(8)
        link = channel.Channel([channel.Resample(width_px / len(image)), *channel.load(preset).stages])
        yield variant, "".join(texts), read_cqc(link.apply(image, seed).image)


def measure():
    variants = [CONTROL, *VARIANTS]
    rows = read_rates(green_trial, cases(variant=variants, condition=["clean"]), 200)
    rows += read_rates(green_trial, cases(variant=variants, condition=list(CONDITIONS)[1:]), FRAMES)
    save_table(rows, "variants_green")
    run, common = new_sweep("variants_noise"), {"reader": "none", "frames": 300, "max_errors": 2000}
    run("gaussian", psnr_db="13:22", colours=COLOUR_SETS, classifier="kmeans", **common)
    links = [f"{stage} | colour_noise(psnr_db=20)" for stage in PILOT_CHANNELS.values()]
    run(links, psnr_db="16:30:2", pilots=True, classifier=PILOT_CLASSIFIERS, **common)
    save_table(read_rates(whole_trial, cases(preset=PRESETS, width_px=WIDTHS_PX), FRAMES), "variants")


def draw_colour_sets(rows):
    figure, (axes,) = panels(1, 1, height=2.4)
    axes.set(xlabel="PSNR of the noise before clipping (dB)", ylabel="Bit error rate", yscale="log")
    for name in COLOUR_SETS:
        draw_curve(axes, where(rows, colours=name), "psnr_db", "ber", name, VARIANT_LOOKS[name])
    show_every_point([axes])
    one_legend(figure, columns=2)
    save_figure(figure, "variants_colours")


def draw_pilots(rows):
    figure, axes = panels(1, 2)
    shown = {
        title: where(rows, channel_name=f"{stage.partition('(')[0]} + colour_noise")
        for title, stage in PILOT_CHANNELS.items()
    }
    draw_sweeps(axes, shown)
    show_every_point(axes)
    one_legend(figure, columns=5)
    save_figure(figure, "variants_pilots")


def draw_widths(rows):
    figure, axes = panels(1, 2)
    for each, preset in zip(axes, PRESETS, strict=True):
        chosen = where(rows, preset=preset)
        draw_read_rates(each, chosen, "width_px", "Width of the code in the image (pixels)", VARIANT_LOOKS)
    letter(axes, PRESETS.values())
    one_legend(figure, columns=6)
    save_figure(figure, "variants")


def draw():
    noise = load_sweep("variants_noise")
    draw_colour_sets(where(noise, pilots=False))
    draw_pilots(where(noise, pilots=True))
    draw_widths(load_table("variants"))


if __name__ == "__main__":
    run_study(measure, draw)
