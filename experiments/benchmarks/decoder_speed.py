"""The time and memory of writing and reading, as ratios to a peer in the same run.

usage: python -m experiments.benchmarks.decoder_speed

Reading is set beside zxing-cpp on each of the three channels, and writing beside three calls of qrcode.
All images are simulated. Writes figures/decoder_speed.csv.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import cv2
import numpy as np
import qrcode
import zxingcpp
from PIL import Image

import channel
import cqc
from experiments.common import save_table

FRAME, PHOTO = (1080, 1920), (3000, 4000)
PEAK = "import resource; print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * {} / 2**20)"
PEER_FILE = (
    "import numpy, zxingcpp, PIL.Image; PIL.Image.MAX_IMAGE_PIXELS = None;"
    "image = numpy.asarray(PIL.Image.open({!r}));"
    "[zxingcpp.read_barcodes(image[..., index].copy()) for index in range(3)]"
)


def capture(shape, rng, version=10, spoil=False):
    """A photographed code that fills the height of a larger, noisy frame."""
    flat = cqc.encode(rng.bytes(cqc.capacity(version)), version=version).to_array(1, border=16)
    if spoil:
        flat[25:-16, 25:-16] = rng.integers(0, 2, flat[25:-16, 25:-16].shape) * 255
    photo = channel.load(rng.choice(["screen", "print"])).apply(flat.repeat(8, 0).repeat(8, 1), rng).image
    scene = cv2.resize(photo, (shape[0], shape[0]), interpolation=cv2.INTER_CUBIC)
    scene = cv2.copyMakeBorder(scene, 0, 0, 0, shape[1] - shape[0], cv2.BORDER_REPLICATE)
    return cv2.add(scene, rng.integers(0, 6, scene.shape, np.uint8))


def clutter(shape, rng):
    patches = cv2.resize(
        rng.integers(0, 250, (18, 32, 3), np.uint8), shape[::-1], interpolation=cv2.INTER_NEAREST
    )
    return patches + rng.integers(0, 6, patches.shape, np.uint8)


def noise(shape, rng):
    return rng.integers(0, 256, (*shape, 3), np.uint8)


def finder_patterns(shape, rng):
    pattern = cqc.encode("").to_array(3)[9:36, 9:36]
    return np.tile(pattern, (shape[0] // 27, shape[1] // 27, 1))


def decode(image):
    with suppress(cqc.DecodeError):
        return cqc.decode(image)


def split_channels(image):
    planes = (np.ascontiguousarray(image[..., index]) for index in range(3))
    return [zxingcpp.read_barcodes(plane, formats=zxingcpp.BarcodeFormat.QRCode) for plane in planes]


def with_qrcode(layers, version):
    for layer in layers:
        code = qrcode.QRCode(version, qrcode.ERROR_CORRECT_M)
        code.add_data(layer)
        code.make(fit=False)


def milliseconds(job):
    start = time.perf_counter()
    job()
    return 1000 * (time.perf_counter() - start)


def row(case, unit, pairs):
    ours, theirs = map(statistics.median, zip(*pairs, strict=True))
    return {
        "case": case,
        "unit": unit,
        "cqc": ours,
        "peer": theirs,
        "ratio": statistics.median(a / b for a, b in pairs),
    }


def timed(case, ours, theirs, inputs):
    ours(inputs[0])
    return row(case, "ms", [[milliseconds(partial(job, each)) for job in (ours, theirs)] for each in inputs])


def memory(case, image):
    """The peak of a whole process that reads the image from a JPEG file."""
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "photo.jpg"))
        Image.fromarray(image).save(path, quality=90)
        peak = PEAK.format(1 if sys.platform == "darwin" else 1024)
        # A shell in between keeps this process's own peak from being inherited.
        peaks = [
            float(
                subprocess.check_output(
                    ["sh", "-c", '"$@"; true', "sh", sys.executable, "-c", f"{program}; {peak}"]
                )
            )
            for program in (f"import cqc; cqc.scan({path!r})", PEER_FILE.format(path))
        ]
    return row(case, "MB", [peaks])


def main():
    rng = np.random.default_rng(0)
    rows = []
    for version in (2, 20):
        batches = [[rng.bytes(cqc.capacity(version) // 3) for _ in range(3)] for _ in range(15)]
        write = lambda layers, version=version: cqc.encode_layers(*layers, version=version).modules  # noqa: E731
        rows.append(timed(f"write version {version}", write, partial(with_qrcode, version=version), batches))
    spoiled = partial(capture, spoil=True)
    for case, make, shape, count in (
        ("read 1080p", capture, FRAME, 21),
        ("read 12 MP", capture, PHOTO, 7),
        ("unreadable 1080p, version 10", spoiled, FRAME, 5),
        ("unreadable 1080p, version 25", partial(spoiled, version=25), FRAME, 3),
        ("no code, 1080p", clutter, FRAME, 7),
        ("no code, 12 MP", clutter, PHOTO, 3),
        ("no code, 120 MP", clutter, (9500, 12650), 1),
        ("pure noise, 1080p", noise, FRAME, 3),
        ("finder patterns, 2 MP", finder_patterns, FRAME, 1),
        ("finder patterns, 20 MP", finder_patterns, (3415, 6070), 1),
    ):
        images = [make(shape, rng) for _ in range(count)]
        if make is capture and not all(map(decode, images)):
            sys.exit(f"{case}: a frame was not read, so its time would mislead")
        rows.append(timed(case, decode, split_channels, images))
    rows.append(memory("scan a 12 MP JPEG", capture(PHOTO, rng)))
    rows.append(memory("scan a 120 MP JPEG", capture((9500, 12650), rng)))
    save_table(rows, "decoder_speed", show=True)


if __name__ == "__main__":
    main()
