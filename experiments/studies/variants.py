"""What does each of the thesis's variants cost, and where do standard readers get the green layer?"""

import numpy as np

import channel
import cqc
from cqc import sweep
from experiments.common import (
    STANDARD_READERS,
    cases,
    draw_rates,
    halfway,
    new_sweep,
    panels,
    random_text,
    read_cqc,
    read_rates,
    save_figure,
    save_table,
    where,
)

VARIANTS = {
    "pure": {},
    "dark-magenta": {"colours": "dark-magenta"},
    "compatible": {"colours": "compatible"},
    "pilots": {"pilots": True},
    "versions 1-4-1": {"version": (1, 4, 1), "error": "LHL"},
}
CONDITIONS = {"clean": "clean", "screen": "screen", "inks alone": "ink()", "print": "print"}
CONTROL = "green layer alone"
WIDTHS_PX = (70, 80, 90, 100, 115, 140, 180, 240)
PILOTS = {"psnr_db": "16:30:2", "pilots": True, "classifier": ["none", "pilots", "euclidean", "kmeans"]}
# The channel, the setting that is compared, and all the settings.
NOISE = {
    "Colour sets, k-means": (
        "gaussian",
        "colours",
        {"psnr_db": "13:22", "colours": ["pure", "dark-magenta", "compatible"], "classifier": "kmeans"},
    ),
    "Pilots, crosstalk": ("crosstalk(strength=0.4) | colour_noise(psnr_db=20)", "classifier", PILOTS),
    "Pilots, press inks": ("ink() | colour_noise(psnr_db=20)", "classifier", PILOTS),
}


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


def green_layer():
    variants = [CONTROL, *VARIANTS]
    rows = read_rates(green_trial, cases(variant=variants, condition=["clean"]), 200)
    rows += read_rates(green_trial, cases(variant=variants, condition=list(CONDITIONS)[1:]), 25)
    save_table(rows, "variants_green")
    for case in cases(variant=variants, condition=CONDITIONS):
        rates = (f"{row['reader']} {row['reads'] / row['frames']:.1%}" for row in where(rows, **case))
        print(*case.values(), *rates, sep=", ")


def noise(axes):
    run = new_sweep("variants_noise")
    for each, (title, (link, column, settings)) in zip(axes, NOISE.items(), strict=False):
        rows = run(link, reader="none", frames=300, max_errors=2000, **settings)
        sweep.plot(rows, axes=each, title=title)
        needs = {name: sweep.crossing(where(rows, **{column: name}), 1e-3) for name in settings[column]}
        print(f"{title}: BER 0.001 at", {name: db and round(db, 1) for name, db in needs.items()})


def main():
    green_layer()
    figure, axes = panels(2, 3)
    noise(axes)
    rows = read_rates(whole_trial, cases(preset=["screen", "print"], width_px=WIDTHS_PX), 16)
    for each, preset in zip(axes[3:5], ("screen", "print"), strict=True):
        draw_rates(
            each, where(rows, preset=preset), "width_px", "Width of the code in the image (pixels)", preset
        )
        each.legend(fontsize="small")
        widths = {
            variant: halfway(where(rows, preset=preset, reader=variant), "width_px") for variant in VARIANTS
        }
        print(
            f"{preset}: half read at", {variant: width and round(width) for variant, width in widths.items()}
        )
    axes[-1].remove()
    save_table(rows, "variants")
    save_figure(figure, "variants")


if __name__ == "__main__":
    main()
