"""What each stage of the reader adds: captures read whole as the core's stages are put in, one by one.

usage: python -m experiments.benchmarks.decoder_stages [GRIDS]

GRIDS is a folder of real captures, one RGB value a module, named *_SYMBOL.png, with each symbol's three
layers as hex strings in truth/SYMBOL.json. Writes figures/decoder_stages.csv.
"""

import json
import sys
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import zxingcpp
from PIL import Image

import channel
import cqc
from cqc.colour.samples import samples_of, with_margin
from cqc.colour.thresholds import uncorrected
from cqc.core import stages
from cqc.core.bindings import Sampling
from cqc.core.search import Search
from cqc.qr.layer import message_of
from cqc.reading.verify.verdict import verdict_on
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
CLASSIC = ("mahalanobis", "kmeans", "euclidean", "threshold")


def simulated(index):
    rng = np.random.default_rng([3, index])
    version = VERSIONS[index % len(VERSIONS)]
    symbol = cqc.encode(rng.bytes(cqc.capacity(version)), version=version)
    return CAMERA.apply(symbol.to_array(SCALE), rng).image, symbol.layers


def real(path):
    layers = json.loads((path.parent / "truth" / f"{path.stem.split('_')[-1]}.json").read_text())
    return np.array(Image.open(path).convert("RGB")), tuple(map(bytes.fromhex, layers))


def samples_in_photo(pixels):
    """Of the first likely candidate, by the rung that brings them in. With no candidate, each is None."""
    image = stages.Image(pixels)
    candidate = next((each for each in Search(image, thorough=True).candidates() if each.is_likely), None)

    def sampled(locked, sampling):
        grid = stages.fit_grid(image, candidate, candidate.versions[0], locked)
        return samples_of(*stages.sample(image, grid, candidate.negative, sampling))

    return {
        "+ the equaliser": candidate and sampled(False, Sampling.CENTRES),
        "+ a locked grid": candidate and sampled(True, Sampling.CENTRES),
        "+ detailed samples": candidate and sampled(True, Sampling.DETAILS),
    }


def samples_in_grid(pixels):
    return {"+ the equaliser": samples_of(with_margin(pixels / np.float32(255)))}


def ladder(samples_by_rung):
    """Each rung's name and the layers that it reads. A rung keeps the stages of those before it."""
    sampled = list(samples_by_rung.values())
    first, last = sampled[0], sampled[-1]
    yield "a threshold", first and corrected(uncorrected(first).transpose(2, 0, 1), first, soft=False)
    for rung, samples in samples_by_rung.items():
        yield rung, samples and corrected(stages.equalise(samples), samples, soft=False)
    yield "+ soft correction", last and corrected(stages.equalise(last), last, soft=True)
    yield "+ feedback and restarts", last and whole(verdict_on(last, *stages.decode(last, True)).messages)


def corrected(evidence, samples, soft):
    return whole([message_of(stages.correct(plane, soft), samples.version) for plane in evidence])


def whole(messages):
    return tuple(message.data for message in messages) if all(messages) else None


def readers(read, pixels):
    for name in ("adaptive", *CLASSIC):
        try:
            layers = read(pixels, classifier=name).layers
        except cqc.DecodeError:
            layers = None
        yield name if name in CLASSIC else "the whole reader", layers
    codes = [zxingcpp.read_barcode(np.ascontiguousarray(pixels[..., index])) for index in range(3)]
    yield "zxing-cpp on each channel", tuple(code.bytes for code in codes) if all(codes) else None


def rows_of(name, captures, samples_in, read):
    counts = defaultdict(Counter)
    for pixels, truth in captures:
        for decoder, layers in (*ladder(samples_in(pixels)), *readers(read, pixels)):
            counts[decoder].update(
                {"captures": 1, "read": int(layers == truth), "wrong": int(layers not in (None, truth))}
            )
    return [{"set": name, "decoder": decoder, **count} for decoder, count in counts.items()]


def main(grids=None):
    rows = rows_of("simulated", map(simulated, range(CAPTURES)), samples_in_photo, cqc.decode)
    if grids:
        rows += rows_of(
            "real", map(real, sorted(Path(grids).glob("*.png"))), samples_in_grid, cqc.decode_grid
        )
    save_table(rows, "decoder_stages", show=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
