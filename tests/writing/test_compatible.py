import cv2
import numpy as np
import pytest
import zxingcpp
from layer_readers import needs_zbar

import channel
import cqc
from cqc.qr.matrix import decoys
from cqc.writing.colour_sets import COLOUR_SETS


def random_texts(rng, version):
    return [rng.bytes(cqc.capacity(version, "M") // 6).hex() for _ in range(3)]


@pytest.mark.parametrize(("column", "expected"), [([1, 1, 3, 1, 1], 1), ([1, 1, 1, 1, 1], 0)])
def test_a_decoy_needs_a_row_and_a_column(column, expected):
    dark = ~cqc.encode("a", version=2).modules[..., 0]
    dark[7:, 7:] = dark[7:18] = dark[:, 7:18] = False
    dark[15, 12:19] = np.repeat([1, 0, 1, 0, 1], [1, 1, 3, 1, 1])
    reach = sum(column) // 2
    dark[15 - reach : 16 + reach, 15] = np.repeat([1, 0, 1, 0, 1], column)
    assert decoys(dark) == expected


@pytest.mark.parametrize("mask", [None, "shared"])
def test_the_green_mask_has_the_fewest_decoys(mask):
    for version in (3, 9, 25):
        texts = random_texts(np.random.default_rng(version), version)
        chosen, *every = (
            decoys(~cqc.encode_layers(*texts, colours="compatible", mask=each).modules[..., 1])
            for each in (mask, *range(8))
        )
        assert chosen == min(every) < max(every)


def test_standard_readers_read_the_green_layer():
    rng, by_zxing, by_opencv = np.random.default_rng(0), [], []
    for _ in range(50):
        texts = random_texts(rng, int(rng.integers(1, 11)))
        image = cqc.encode_layers(*texts, colours="compatible").to_array(int(rng.integers(4, 9)))
        grey = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)
        by_zxing.append([code.text for code in zxingcpp.read_barcodes(grey)] == [texts[1]])
        by_opencv.append(cv2.QRCodeDetector().detectAndDecode(grey)[0] == texts[1])
    assert min(np.mean(by_zxing), np.mean(by_opencv)) >= 0.98


LINK = "https://example.org/product"


@pytest.mark.parametrize("payload", ["", "x", "Größe 42, 日本語 " * 9, bytes(range(256))])
def test_a_phone_gets_its_message_and_cqc_the_payload(payload):
    symbol = cqc.encode(payload, phone=LINK)
    grey = cv2.cvtColor(symbol.to_array(5), cv2.COLOR_RGB2GRAY)
    assert [code.text for code in zxingcpp.read_barcodes(grey)] == [LINK]
    reading = cqc.decode(symbol.to_array(3))
    assert (reading.phone, reading.separate, reading.sequence) == (LINK, False, None)
    assert (reading.text if isinstance(payload, str) else reading.data) == payload


def test_the_payload_beside_a_phones_message_needs_no_palette_to_be_in_order():
    bgr = cqc.encode("first, second", phone=LINK, palette=False).to_array(3)[..., ::-1]
    assert cqc.decode(bgr).text == "first, second"


@needs_zbar
def test_the_link_survives_simulated_print():
    from pyzbar import pyzbar

    reads, printer = [], channel.load("print")
    for seed in range(10):
        payload = np.random.default_rng(seed).bytes(40 + 10 * seed)
        photo = printer.apply(cqc.encode(payload, phone=LINK).to_array(6), seed).image
        grey = cv2.cvtColor(photo, cv2.COLOR_RGB2GRAY)
        by_zxing = [code.text for code in zxingcpp.read_barcodes(grey)] == [LINK]
        by_zbar = [code.data.decode() for code in pyzbar.decode(grey, [pyzbar.ZBarSymbol.QRCODE])] == [LINK]
        by_opencv = cv2.QRCodeDetectorAruco().detectAndDecode(grey)[0] == LINK
        reads.append((by_zxing, by_zbar, by_opencv, cqc.decode(photo).data == payload))
    assert np.mean(reads, axis=0).min() >= 0.9


@pytest.mark.parametrize("colours", ["phone", "compatible"])
@pytest.mark.parametrize("logo", [(250, 120, 10), (255, 230, 60), (20, 60, 200)])
def test_a_coloured_logo_leaves_the_link_readable_in_the_default_picture(logo, colours):
    for size in (10, 60, 200):
        payload = np.random.default_rng(size).bytes(size)
        symbol = cqc.encode(payload, phone=LINK, colours=colours, logo=np.full((50, 50, 3), logo, np.uint8))
        assert [code.text for code in zxingcpp.read_barcodes(symbol.to_image())] == [LINK]
    assert cqc.decode(symbol.to_array()).data == payload


@pytest.mark.parametrize(("colours", "name"), [(None, "phone"), ("compatible", "compatible")])
def test_a_phones_message_is_drawn_in_the_phone_colours_unless_others_are_given(colours, name):
    symbol = cqc.encode("a", phone=LINK, colours=colours)
    assert np.array_equal(symbol.to_array(1)[4:-4, 4:-4], COLOUR_SETS[name][symbol.modules @ (4, 2, 1)])


@pytest.mark.parametrize("colours", ["compatible", "phone"])
def test_a_third_of_a_link_for_phones_gets_a_warning(colours):
    with pytest.warns(UserWarning, match=f"with the {colours} colours.*phone="):
        cqc.encode(LINK, colours=colours)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"phone": ""}, "phone must be the text"),
        ({"phone": True}, "phone must be the text"),
        ({"phone": LINK, "colours": "pure"}, "needs the compatible colours"),
        ({"phone": LINK, "version": 1}, "The phone's message is 27 bytes.*Version 3 would fit"),
    ],
)
def test_a_message_that_no_phone_could_read_is_refused(settings, cause):
    with pytest.raises(ValueError, match=cause):
        cqc.encode("a", **settings)
