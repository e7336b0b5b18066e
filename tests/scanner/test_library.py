"""The built library, with its core, on the golden files and on pictures that it must refuse."""

import itertools
from pathlib import Path

import av
import numpy as np
import segno
from PIL import Image, ImageSequence

import cqc
from experiments.benchmarks.styles import STYLES, styled_code

GOLDEN = Path(__file__).parents[1] / "golden"


def pixels_of(path):
    return np.asarray(Image.open(path).convert("RGB"))


def plain(code):
    return (
        np.pad(255 - 255 * np.array(code.matrix, np.uint8), 4, constant_values=255).repeat(4, 0).repeat(4, 1)
    )


def without_palette(symbol):
    return np.pad(symbol.to_array(4)[16:-16, 16:-16], ((16, 16), (16, 16), (0, 0)), constant_values=255)


def test_the_golden_codes_read_as_in_python(js, site):
    paths = sorted(GOLDEN.glob("codes/*.png"))
    views = js("inspect", *[(site, pixels_of(path)) for path in paths])
    refused = {path.stem for path, view in zip(paths, views, strict=True) if not view["codes"]}
    # Nothing vouches for the order of the first two, and the third takes a fallback that only Python has.
    assert refused == {"no-palette", "pilots-no-palette", "mixed-versions"}
    for path, view in zip(paths, views, strict=True):
        for code in view["codes"]:
            reading = cqc.decode(path)
            names = ("kind", "text", "data", "version", "sealed", "phone", "parity", "gs1")
            assert {name: code[name] for name in names} == {name: getattr(reading, name) for name in names}
            assert (tuple(code["layers"]), code["separate"]) == (reading.layers, bool(reading.separate))
            assert np.allclose(code["corners"], reading.corners, atol=1.5)


def test_the_golden_streams_arrive_once(js, site):
    gif = Image.open(GOLDEN / "streams/format-1.gif")
    with av.open(GOLDEN / "streams/format-1.mp4") as container:
        video = [frame.to_ndarray(format="rgb24") for frame in itertools.islice(container.decode(), 2)]
    frames = [np.asarray(frame.convert("RGB")) for frame in itertools.islice(ImageSequence.Iterator(gif), 2)]
    for answers in js("receive", (site, frames), (site, video)):
        files = [answer["file"] for answer in answers if answer["file"]]
        assert files == [{"name": "golden é.txt", "data": b"Stream format 1. " * 100}]


def test_a_receiver_counts_packets_and_uses_the_layers_of_a_broken_code(js, site):
    first, second = itertools.islice(
        cqc.encode_stream(np.random.default_rng(0).bytes(6000), density="low").frames(3), 2
    )
    second[60:200, 60:200, 2] = 255
    [answers] = js("receive", (site, [first * 0, first, first, second]))
    assert [(each["have"], each["needed"]) for each in answers] == [(0, None), (3, 16), (3, 16), (5, 16)]


def test_plain_codes_and_the_parts_of_a_series(js, site):
    parts = list(map(plain, segno.make_sequence("one message in two parts", symbol_count=2)))
    [view] = js(
        "inspect",
        (site, np.hstack([plain(segno.make_qr("déjà vu", version=1, encoding="latin1")), parts[1]])),
    )
    assert [(code["kind"], code["text"], code["partOf"], code["sequence"]) for code in view["codes"]] == [
        ("qr", "déjà vu", None, None),
        ("qr", "in two parts", "series", [1, 2]),
    ]
    [answers] = js("receive", (site, parts[::-1]))
    assert answers[-1]["file"] == {"name": "received.bin", "data": b"one message in two parts"}


def test_a_part_is_never_given_for_the_whole(js, site):
    text = "the first third, the second third and the last third"
    sealed, unsealed = (cqc.encode(text, version=3, seal=seal) for seal in (True, False))
    whole = [without_palette(sealed)[..., ::-1], unsealed.to_array(4)[..., ::-1]]
    broken = [without_palette(unsealed), without_palette(sealed)[..., 1], unsealed.to_array(4)[..., 1]]
    views = js("inspect", *[(site, np.ascontiguousarray(image)) for image in whole + broken])
    assert [[code["text"] for code in view["codes"]] for view in views] == [[text], [text], [], [], []]
    assert [view["unread"][0]["reason"] for view in views[2:]] == ["unordered", "colour-lost", "colour-lost"]


def test_a_code_that_rests_on_a_guess_is_withheld_but_shown_as_unconfirmed(js, site):
    symbol = cqc.encode("in the order of the channels", seal=False)
    bright = (2.0 * without_palette(cqc.encode("x" * 40, phone="link"))).clip(0, 255).astype(np.uint8)
    views = js("inspect", (site, without_palette(symbol)), (site, bright))
    assert [view["codes"] for view in views] == [[], []]
    guesses = [view["unread"][0]["unconfirmed"] for view in views]
    assert [(code["kind"], tuple(code["layers"])) for code in guesses] == [
        ("cqc", symbol.layers),
        ("qr", (b"link",)),
    ]


def test_styled_codes_read_as_in_python(js, site):
    images = [
        styled_code("menu", style, np.random.default_rng(seed)) for style in STYLES for seed in range(3)
    ]
    readings = list(map(cqc.decode, images))
    views = js("inspect", *[(site, image) for image in images])
    assert {reading.text for reading in readings} == {"menu"}
    assert sum(reading.vouched for reading in readings) >= len(images) - 1
    assert [[code["text"] for code in view["codes"]] for view in views] == [
        ["menu"] * each.vouched for each in readings
    ]


def test_a_sealed_code_reads_through_a_filter_without_its_palette(js, site):
    hsv = np.array(Image.fromarray(without_palette(cqc.encode("turned hues" * 4))).convert("HSV"))
    turned = [
        np.asarray(Image.fromarray(hsv + np.uint8([turn, 0, 0]), "HSV").convert("RGB"))
        for turn in range(10, 250, 40)
    ]
    views = js("inspect", *[(site, image) for image in turned])
    assert [[code["text"] for code in view["codes"]] for view in views] == [["turned hues" * 4]] * len(turned)


def test_transparent_pixels_lie_on_the_background_that_shows_the_code(js, site):
    light = plain(segno.make_qr("see-through"))
    dark_ink, light_ink = (np.dstack([np.full_like(light, level)] * 3 + [255 - light]) for level in (0, 255))
    no_alpha = np.dstack([light] * 3 + [0 * light])
    views = js("inspect", (site, dark_ink), (site, light_ink), (site, no_alpha))
    assert [[code["text"] for code in view["codes"]] for view in views] == [["see-through"]] * 3


def test_a_live_code_needs_its_seal_or_a_second_frame(js, site):
    first, second = (cqc.encode(text, version=2, seal=False).to_array(4) for text in ("one one", "two two"))
    blend = np.dstack([first[..., :1], second[..., 1:]])
    sealed = cqc.encode("sealed", version=2, seal=True).to_array(4)
    [views] = js("watch", (site, [first, blend, second, second, sealed]))
    assert [[code["text"] for code in view["codes"]] for view in views] == [
        [],
        [],
        [],
        ["two two"],
        ["sealed"],
    ]
    assert len(views[0]["pending"]) == 1


def test_odd_images_give_nothing_or_a_clear_error(js, site):
    rng = np.random.default_rng(0)
    noise = [rng.integers(0, 256, (*size, 3), np.uint8) for size in [(1, 1), (1, 900), (900, 1), (70, 50)]]
    wrong = [
        {"data": bytes(12), "width": 2, "height": 2},
        {"data": bytes(16), "width": -2, "height": -2},
        {},
        None,
    ]
    empty = {"data": b"", "width": 0, "height": 0}
    views = js(
        "inspect", *[(site, image) for image in [*wrong, empty, *noise, cqc.encode("after").to_array(4)]]
    )
    assert all("RGBA" in view["thrown"] for view in views[:4])
    assert [[code["text"] for code in view["codes"]] for view in views[4:]] == [[]] * 5 + [["after"]]
