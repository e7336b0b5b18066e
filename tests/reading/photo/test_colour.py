import numpy as np
import pytest
from captures import full_symbol, through, unreadable

import cqc

CLASSIC = ["none", "threshold", "euclidean", "mahalanobis", "kmeans"]
HARSH = (
    "ink() | perspective(tilt_deg=25, roll_deg=40) | to_linear() | uneven_light(depth=0.7, angle_deg=30)"
    " | gaussian_blur(sigma_px=1.7) | crosstalk(strength=0.15) | colour_cast(red=0.9, green=0.7, blue=0.4)"
    " | to_srgb() | colour_noise(psnr_db=32) | jpeg(quality=75)"
)


@pytest.mark.parametrize("palette", [True, False])
@pytest.mark.parametrize("classifier", ["adaptive", *CLASSIC])
def test_every_classifier_reads_a_screen(classifier, palette):
    symbol = full_symbol(4, palette=palette)
    assert cqc.decode(through("screen", symbol.to_array(7)), classifier=classifier).layers == symbol.layers


@pytest.mark.parametrize("palette", [True, False])
@pytest.mark.parametrize("version", [1, 2, 6, 14])
def test_only_the_adaptive_classifier_reads_a_harsh_print(version, palette):
    symbol = full_symbol(version, palette=palette)
    photo = through(HARSH, symbol.to_array(5))
    assert cqc.decode(photo).layers == symbol.layers
    unreadable(photo, classifier="threshold")


def test_inspect_ranks_the_classifiers_on_a_harsh_print():
    symbol = full_symbol(8)
    photo = through(HARSH, symbol.to_array(5))
    wrong = [
        (cqc.inspect(photo, classifier=name).modules != symbol.modules).mean()
        for name in ("adaptive", "mahalanobis", "threshold")
    ]
    assert 10 * wrong[0] < wrong[1] < wrong[2]


LOPSIDED = {
    "short message": ("a", "b", "c"),
    "two equal layers": ("the same in two layers", "the same in two layers", "and another in the third"),
    "three equal layers": ("thrice",) * 3,
}


@pytest.mark.parametrize("settings", [{}, {"palette": False}, {"mask": 3}])
@pytest.mark.parametrize("messages", LOPSIDED)
def test_lopsided_symbols_read_from_a_print(messages, settings):
    symbol = cqc.encode_layers(*LOPSIDED[messages], version=8, **settings)
    reading = cqc.decode(through("print", symbol.to_array(7)))
    assert (reading.kind, reading.layers) == ("cqc", symbol.layers)


@pytest.mark.parametrize(
    "settings", [{"pilots": True}, {"colours": "dark-magenta"}, {"colours": "compatible"}, {"mask": "shared"}]
)
@pytest.mark.parametrize("palette", [True, False])
def test_variants_read_from_a_screen(settings, palette):
    symbol = full_symbol(3, palette=palette, **settings)
    assert cqc.decode(through("screen", symbol.to_array(6))).layers == symbol.layers


@pytest.mark.parametrize(
    "versions", [(1, 4, 1), (6, 5, 6), (8, 7, 7), (6, 2, 5), (5, 1, 26), (4, 1, 37), (33, 29, 34)]
)
@pytest.mark.parametrize("palette", [True, False])
def test_layers_of_different_versions(versions, palette):
    symbol = cqc.encode_layers("red", "green", "blue", version=versions, palette=palette)
    reading = cqc.decode(symbol.to_array(5))
    assert (reading.layers, reading.separate) == (symbol.layers, palette or None)


def test_the_pilot_correction_undoes_a_mixing_that_defeats_a_threshold():
    symbol = full_symbol(3, pilots=True, palette=False)
    mixing = np.array([[0.45, 0.1, 0.05], [0.3, 0.55, 0.1], [0.05, 0.2, 0.25]])
    samples = symbol.modules @ mixing.T
    assert cqc.decode_grid(samples, classifier="pilots").layers == symbol.layers
    unreadable(samples, cqc.decode_grid, classifier="threshold")


def test_supplied_covariances_are_used():
    symbol = full_symbol(10)
    covariance = 0.1 * np.ones((3, 3)) + 0.002 * np.eye(3)
    image = symbol.to_array(1) / 255 * 0.4 + 0.3
    noise = np.random.default_rng(0).multivariate_normal([0] * 3, 0.16 * covariance, symbol.modules.shape[:2])
    image[4:-4, 4:-4] += noise * (np.indices(noise.shape[:2]).min(axis=0) > 8)[..., None]
    image = image.clip(0, 1).repeat(3, 0).repeat(3, 1)

    def wrong(covariances):
        return (
            cqc.inspect(image, classifier="mahalanobis", covariances=covariances).modules != symbol.modules
        ).mean()

    assert wrong(covariance) < wrong(np.eye(3)) / 2


def test_hues_that_are_the_complements_of_ours():
    symbol = full_symbol(3, palette=False)
    image = symbol.to_array(4)
    is_hue = np.ptp(image, axis=2, keepdims=True) > 0
    seen = cqc.inspect(np.where(is_hue, 255 - image, image))
    assert (seen.reading.layers, seen.spare_capacity) == (symbol.layers, ((1,), (1,), (1,)))


def test_coloured_finder_patterns():
    symbol = full_symbol(5, palette=False)
    image = symbol.to_array(1)
    for area, colour in ((np.s_[4:11, 4:11], (255, 255, 0)), (np.s_[4:11, -11:-4], (0, 255, 255))):
        image[area] |= np.array(colour, np.uint8)
    assert cqc.decode(image.repeat(4, 0).repeat(4, 1)).layers == symbol.layers


@pytest.mark.parametrize("shade", [0, 255])
def test_a_stain_past_the_plain_capacity_is_read_through_erasures(shade):
    symbol = full_symbol(6, error="Q")
    image = symbol.to_array(1)
    image[14:34, 14:34] = shade
    seen = cqc.inspect(image.repeat(4, 0).repeat(4, 1))
    assert seen.reading.layers == symbol.layers
    assert min(map(min, seen.spare_capacity)) < 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"classifier": "best"}, "classifier must be one of adaptive, none"),
        ({"reader": "opencv"}, "reader must be one of native, zxing, zbar"),
        ({"binariser": "magic"}, "binariser must be one of fixed"),
        ({"sharpen": 4}, "sharpen must be 3, 5 or None"),
        ({"layout": "raw"}, "layout must be one of standard, raw-v6"),
        ({"covariances": np.eye(3)}, "only used by"),
        ({"classifier": "mahalanobis", "covariances": -np.eye(3)}, "positive semi-definite"),
        ({"classifier": "mahalanobis", "covariances": np.eye(2)}, r"shape \(8, 3, 3\)"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        cqc.decode(full_symbol(1).to_array(), **options)
