import cv2
import numpy as np
import pytest
import zxingcpp

import cqc
from cqc.qr.decoys import decoys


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


def test_a_third_of_a_link_for_phones_gets_a_warning():
    with pytest.warns(UserWarning, match="phone="):
        cqc.encode(LINK, colours="compatible")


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
