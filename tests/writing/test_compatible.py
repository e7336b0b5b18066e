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
    for _ in range(200):
        texts = random_texts(rng, int(rng.integers(1, 11)))
        image = cqc.encode_layers(*texts, colours="compatible").to_array(int(rng.integers(4, 9)))
        grey = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)
        by_zxing.append([code.text for code in zxingcpp.read_barcodes(grey)] == [texts[1]])
        by_opencv.append(cv2.QRCodeDetector().detectAndDecode(grey)[0] == texts[1])
    assert min(np.mean(by_zxing), np.mean(by_opencv)) >= 0.98
