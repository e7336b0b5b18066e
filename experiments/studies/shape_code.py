"""How often does the shape code read, on simulated captures?

    python -m experiments.studies.shape_code [FOLDER]

FOLDER holds images with no shape code in them, at any depth. If it is given, only they are searched, for
false reads, and timed at 640 x 480 beside zxing-cpp.
"""

import argparse
import time
from collections import Counter
from itertools import cycle, product
from pathlib import Path

import cv2
import numpy as np
import zxingcpp
from PIL import Image

import channel
from cqc.core.search import build_pyramid
from cqc.shapes.digits import to_digits
from cqc.shapes.geometry import OUTLINES, STYLES, box, layout
from cqc.shapes.reading import find_shapes
from cqc.shapes.writing import encode_shape
from experiments.common import save_table

# Appendix A of Reinhold and Hoppe.
MESSAGES = (
    *("2RakHcH", "2019", "22061996", "123456789101112", "apple", "https://apple.com", "ciencia", "circulo"),
    *("círculo", "computacao", "facebook", "https://facebook.com", "facil", "fácil", "frameworks", "furb"),
    *("https://furb.br", "FW", "https://google.com", "instagram", "https://instagram.com", "mitsubishi"),
    *("novoteste", "QRCode", "quadrado", "squares", "starbucks", "https://starbucks.com", "testando", "test"),
)
ANGLES = range(0, 360, 15)
SCALE = 24
OUTCOMES = ("read", "missed", "wrong")
ANY = channel.Uniform(-180, 180)


def turned(code, angle):
    return np.asarray(code.to_image(SCALE).rotate(angle, Image.Resampling.BILINEAR, True, fillcolor="white"))


def tilted(code, rng, degrees=30):
    view = channel.Perspective(tilt_deg=degrees, axis_deg=ANY, roll_deg=ANY, distance=1)
    return channel.Channel([view]).apply(code.to_array(SCALE), rng).image


def shaded(code, rng):
    """A shadow with a sharp edge through the middle, which leaves 40% of each value."""
    image = code.to_array(SCALE)
    y, x = np.indices(image.shape[:2]) - np.reshape(image.shape[:2], (2, 1, 1)) / 2
    across = ((x + 1j * y) * np.exp(2j * np.pi * rng.random())).real
    return (image * (0.7 + 0.3 * np.tanh(across / 3))[..., None]).astype(np.uint8)


def cluttered(code, rng):
    """Letters and loose glyphs all over the page, up to two pitches from the outline, inside it too."""
    image = np.pad(code.to_array(SCALE), ((100, 100), (100, 100), (0, 0)), "edge")
    page = image.copy()
    for x, y in rng.integers(0, image.shape[1::-1], (image.size // 4000, 2)).tolist():
        cv2.putText(
            page, str(rng.choice(list("oe-0x8a"))), (x, y), cv2.FONT_HERSHEY_SIMPLEX, 0.8, (0, 0, 0), 2
        )
        cv2.rectangle(page, (y, x), (y + 14, x + 14), (0, 0, 0), int(rng.choice([-1, 2])))
    clear = np.zeros(image.shape[:2], np.uint8)
    cv2.polylines(clear, [glyph_places(code, image)], True, 1, 4 * SCALE)
    return np.where(clear[..., None], image, page)


def damaged(code, rng, count=1, slots=None):
    """Glyphs wiped out or blotted over, at random."""
    image = code.to_array(SCALE)
    places = glyph_places(code, image)
    for x, y in places[slots or rng.choice(len(places), count, replace=False)].tolist():
        cv2.circle(image, (x, y), round(0.55 * SCALE), (int(rng.choice([0, 255])),) * 3, -1)
    return image


def glyph_places(code, image):
    centres = layout(OUTLINES[code.outline], len(to_digits(code.text)))[0]
    places = (centres - box(centres, 0).mean()) * SCALE + complex(*image.shape[1::-1]) / 2
    return np.rint([places.real, places.imag]).T.astype(np.int32)


def through(preset, scale):
    return lambda code, rng: channel.load(preset).apply(code.to_array(scale), rng).image


CONDITIONS = {
    "tilted by 30°": tilted,
    "tilted by 45°": lambda code, rng: tilted(code, rng, 45),
    "shadow": shaded,
    "clutter": cluttered,
    "1 glyph damaged": damaged,
    "2 glyphs damaged": lambda code, rng: damaged(code, rng, 2),
    "6 glyphs damaged": lambda code, rng: damaged(code, rng, 6),
    "screen": through("screen", SCALE),
    "screen, 12 pixels apart": through("screen", 12),
    "print": through("print", SCALE),
    "print, 12 pixels apart": through("print", 12),
}


def outcome(code, image):
    texts = [shape.data.decode() for shape in find_shapes(build_pyramid(image))]
    return "read" if texts == [code.text] else "wrong" if texts else "missed"


def measure(rng):
    counts = Counter()
    for text, outline in product(MESSAGES, OUTLINES):
        codes = {glyph: encode_shape(text, outline=outline, glyph=glyph) for glyph in STYLES}
        for angle, glyph in zip(ANGLES, cycle(rng.permutation(list(STYLES)).tolist())):
            counts[
                "every 15 degrees", outline, glyph, outcome(codes[glyph], turned(codes[glyph], angle))
            ] += 1
        for (name, capture), (glyph, code) in product(CONDITIONS.items(), codes.items()):
            counts[name, outline, glyph, outcome(code, capture(code, rng))] += 1
    for case in product(["every 15 degrees", *CONDITIONS], OUTLINES, STYLES):
        settings = dict(zip(("condition", "outline", "glyph"), case, strict=True))
        yield settings | {result: counts[*case, result] for result in OUTCOMES}


def search_without_codes(folder):
    found, seconds = 0, []
    for path in sorted(path for path in folder.rglob("*") if path.suffix in (".png", ".jpg")):
        image = Image.open(path).convert("RGB")
        small = np.asarray(image.resize((640, 480)))
        found += len(find_shapes(build_pyramid(np.asarray(image))))
        start = time.process_time()
        found += len(find_shapes(build_pyramid(small)))
        middle = time.process_time()
        zxingcpp.read_barcodes(small)
        seconds.append((middle - start, time.process_time() - middle))
    ours, peer = 1000 * np.mean(seconds, 0)
    row = {"images": len(seconds), "found": found, "ms": ours, "ratio": ours / peer}
    save_table([row], "shape_search", show=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, nargs="?")
    if folder := parser.parse_args().folder:
        search_without_codes(folder)
    else:
        save_table(list(measure(np.random.default_rng(0))), "shape_code")


if __name__ == "__main__":
    main()
