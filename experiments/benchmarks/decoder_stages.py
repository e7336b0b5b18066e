"""What each stage of the decoder adds: captures read whole with each turned off in turn.

usage: python -m experiments.benchmarks.decoder_stages [GRIDS]

GRIDS is a folder of real captures, one RGB value a module, named *_SYMBOL.png, with each symbol's three
layers as hex strings in truth/SYMBOL.json. Writes figures/decoder_stages.csv. The stages have no public
switches, so this script alone patches the library's internals.
"""

import json
import sys
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import numpy as np
import zxingcpp
from cqc.colour.equaliser_settings import settings_for
from cqc.colour.features import observed_features
from cqc.reading.sampling import centre_samples
from joblib import Parallel, delayed
from PIL import Image

import channel
import cqc
from experiments.common import save_table

CAPTURES, VERSIONS, SCALE = 100, (2, 5, 10, 20), 8
# A print photographed from afar, at 3.2 to 4.4 pixels a module before tilt.
CAMERA = channel.Channel(
    [
        channel.Ink(),
        channel.Perspective(*(channel.Uniform(*span) for span in ((0, 35), (-180, 180), (-180, 180)))),
        channel.Margin(0.05),
        channel.RadialDistortion(channel.Uniform(-0.1, 0.1)),
        channel.ToLinear(),
        channel.UnevenLight(channel.Uniform(0.2, 0.8), channel.Uniform(-180, 180), channel.Uniform(0, 0.4)),
        channel.Defocus(channel.Uniform(3, 6.5)),
        channel.Resample(channel.Uniform(0.4, 0.55)),
        channel.Crosstalk(channel.Uniform(0.05, 0.18)),
        channel.ColourCast(channel.Uniform(0.6, 1), 0.8, channel.Uniform(0.4, 1)),
        channel.ToSrgb(),
        channel.ColourNoise(channel.Uniform(27, 33)),
        channel.Jpeg(channel.Uniform(65, 85)),
    ]
)


def own_colour_only(*arguments):
    features = observed_features(*arguments)
    features[1:] = 0
    return features


def nothing(*_, **__):
    return None


EQUALISER = "cqc.colour.adaptive.Equaliser"
NO_ALIGNMENT = {"cqc.reading.steps.aligned": lambda candidate, grid: (grid, 0)}
NO_CLOCK = {"cqc.reading.steps.locked": lambda crop, grid: grid}
NO_BIT_SEARCH = {"cqc.qr.layer.correct_doubtful_bits": nothing}
NO_ERASURES = {"cqc.qr.layer.correct_with_erasures": nothing}
WITHOUT = {
    "alignment patterns": NO_ALIGNMENT,
    "module clock": NO_CLOCK,
    "alignment patterns and module clock": NO_ALIGNMENT | NO_CLOCK,
    "several samples a module": {"cqc.reading.trial.detailed_samples": centre_samples},
    "neighbours": {
        "cqc.colour.adaptive.observed_features": own_colour_only,
        "cqc.colour.adaptive.around": lambda values, directional: [0 * values],
    },
    "local light": {"cqc.colour.features._LIGHT_SIGMA": 1e3, "cqc.colour.adaptive._LOCAL_SIGMA": 1e3},
    "further starts": {"cqc.reading.layer_decoder.settings_for": lambda *given: settings_for(*given)[:1]},
    "feedback from corrected blocks": {f"{EQUALISER}.pin": nothing, f"{EQUALISER}.restart_around": nothing},
    "bit search": NO_BIT_SEARCH,
    "erasures": NO_ERASURES,
    "bit search and erasures": NO_BIT_SEARCH | NO_ERASURES,
    "palette": {"cqc.colour.samples.find_palette": nothing},
}
CLASSIC = ("mahalanobis", "kmeans", "euclidean", "threshold")


def simulated(index):
    rng = np.random.default_rng([3, index])
    version = VERSIONS[index % len(VERSIONS)]
    symbol = cqc.encode(rng.bytes(cqc.capacity(version)), version=version)
    return CAMERA.apply(symbol.to_array(SCALE), rng).image, symbol.layers


def real(path):
    layers = json.loads((path.parent / "truth" / f"{path.stem.split('_')[-1]}.json").read_text())
    return np.array(Image.open(path).convert("RGB")), tuple(map(bytes.fromhex, layers))


def layers_read(read, image, patches, **options):
    with ExitStack() as stack:
        for target, replacement in patches.items():
            stack.enter_context(patch(target, replacement))
        try:
            return read(image, **options).layers
        except cqc.DecodeError:
            return None


def split_channels(image):
    codes = [zxingcpp.read_barcode(np.ascontiguousarray(image[..., index])) for index in range(3)]
    return tuple(code.bytes for code in codes) if all(codes) else None


def outcomes(read, make, key):
    """For each decoder: 1 if it read the capture, 0 if not, and -1 if it was wrong."""
    image, truth = make(key)
    results = {
        "all stages": layers_read(read, image, {}),
        **{f"without {name}": layers_read(read, image, patches) for name, patches in WITHOUT.items()},
        **{name: layers_read(read, image, {}, classifier=name) for name in CLASSIC},
        "zxing-cpp on each channel": split_channels(image),
    }
    return {name: 0 if got is None else 1 if got == truth else -1 for name, got in results.items()}


def main(grids=None):
    sets = {"simulated": (cqc.decode, simulated, range(CAPTURES))}
    if grids:
        sets["real"] = (cqc.decode_grid, real, sorted(Path(grids).glob("*.png")))
    rows = []
    for name, (read, make, keys) in sets.items():
        results = Parallel(-1)(delayed(outcomes)(read, make, key) for key in keys)
        for decoder in results[0]:
            counts = [result[decoder] for result in results]
            rows.append(
                {
                    "set": name,
                    "decoder": decoder,
                    "captures": len(counts),
                    "read": counts.count(1),
                    "wrong": counts.count(-1),
                }
            )
    save_table(rows, "decoder_stages", show=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
