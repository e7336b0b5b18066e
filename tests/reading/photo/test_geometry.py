import cv2
import numpy as np
import pytest
from captures import full_symbol, pasted, through, unreadable

import channel
import cqc


@pytest.mark.parametrize("version", range(1, 41))
def test_every_version_reads_at_one_pixel_a_module(version):
    symbol = full_symbol(version)
    reading = cqc.decode(symbol.to_array(1))
    assert (reading.kind, reading.layers, reading.version) == ("cqc", symbol.layers, version)


@pytest.mark.parametrize("scale", [2, 3, 5, 7, 8, 10, 13, 17, 24, 40])
def test_sharp_images_read_at_any_scale(scale):
    symbol = full_symbol(2)
    assert cqc.decode(symbol.to_array(scale)).layers == symbol.layers


@pytest.mark.parametrize("factor", [1.4, 1.75, 2.3, 3.6])
@pytest.mark.parametrize("method", [cv2.INTER_NEAREST, cv2.INTER_AREA, cv2.INTER_LINEAR])
def test_scaling_need_not_be_whole(factor, method):
    symbol = full_symbol(4)
    image = cv2.resize(symbol.to_array(4), None, fx=factor / 4, fy=factor / 4, interpolation=method)
    assert cqc.decode(image).layers == symbol.layers


@pytest.mark.parametrize("roll", range(0, 360, 35))
@pytest.mark.parametrize("version", [1, 7])
def test_corners_follow_rotation_and_perspective(version, roll):
    symbol = full_symbol(version)
    capture = channel.load(f"perspective(tilt_deg=35, axis_deg=20, roll_deg={roll})").apply(
        symbol.to_array(6), 0
    )
    reading = cqc.decode(capture.image)
    low, high = 24, 24 + 6 * len(symbol.modules)
    assert reading.layers == symbol.layers
    true_corners = capture.map_points([(low, low), (high, low), (high, high), (low, high)])
    assert abs(reading.corners - true_corners).max() < 3


@pytest.mark.parametrize("version", [3, 12, 25])
def test_the_grid_follows_lens_and_bent_paper_to_a_fraction_of_a_pixel(version):
    symbol = full_symbol(version)
    flat = symbol.to_array(5, border=10)
    y, x = np.indices(flat.shape[:2], np.float32)

    def sag(x):
        return 0.025 * len(flat) * np.sin(np.pi * x / len(flat))

    bent = cv2.remap(flat, x, y - sag(x + 0.5), cv2.INTER_LINEAR, borderValue=(255, 255, 255))
    capture = channel.load("radial_distortion(k1=0.05) | gaussian_blur(sigma_px=1)").apply(bent, 0)
    seen = cqc.inspect(capture.image)
    columns, rows = np.meshgrid(*[5 * (np.arange(len(symbol.modules)) + 10.5)] * 2)
    truth = capture.map_points(np.column_stack([columns.ravel(), (rows + sag(columns)).ravel()]))
    assert seen.reading.layers == symbol.layers
    assert np.hypot(*(seen.centres.reshape(-1, 2) - truth).T).mean() < 0.25


@pytest.mark.parametrize("corner", [(4, 4), (4, -11), (-11, 4)])
@pytest.mark.parametrize(("version", "shade"), [(1, 255), (5, 70), (9, 255)])
def test_one_finder_pattern_may_be_covered(version, shade, corner):
    symbol = full_symbol(version)
    image = symbol.to_array(1)
    image[corner[0] : corner[0] + 7, corner[1] : corner[1] + 7] = shade
    assert cqc.decode(through("screen", image.repeat(6, 0).repeat(6, 1))).layers == symbol.layers


@pytest.mark.parametrize("version", [7, 18, 33])
def test_the_version_is_recovered_without_its_field(version):
    symbol = full_symbol(version)
    image = symbol.to_array(1)
    image[4:10, -15:-12] = image[-15:-12, 4:10] = 128
    assert cqc.decode(through("screen", image.repeat(5, 0).repeat(5, 1))).layers == symbol.layers


CHANGES = {
    "mirrored": lambda image: image[:, ::-1],
    "negative": lambda image: 255 - image,
    "one channel negative": lambda image: image ^ np.array([0, 0, 255], np.uint8),
    "stretched": lambda image: image.repeat(2, axis=1),
    "no quiet zone": lambda image: image[16:-16, 16:-16],
    "black margin": lambda image: np.pad(image[16:-16, 16:-16], ((20, 20), (20, 20), (0, 0))),
    "palette cropped off": lambda image: image[9:-9, 9:-9],
    "blue and red swapped": lambda image: image[..., ::-1],
    "channels rotated": lambda image: np.roll(image, 1, axis=2),
    "negative and swapped": lambda image: 255 - image[..., ::-1],
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("version", [1, 8])
def test_ordinary_changes_keep_the_payload(version, change):
    symbol = full_symbol(version)
    assert cqc.decode(CHANGES[change](symbol.to_array(4))).layers == symbol.layers


def test_a_mirrored_code_keeps_its_own_corners_and_modules():
    symbol = full_symbol(2)
    seen = cqc.inspect(symbol.to_array(4)[:, ::-1])
    assert np.allclose(seen.corners, [(116, 16), (16, 16), (16, 116), (116, 116)], atol=0.5)
    assert (seen.modules == symbol.modules).all()


def test_a_small_code_is_found_on_a_35_megapixel_page():
    symbol = full_symbol(3)
    # Across a seam of the tiles in which large pages are searched.
    reading = cqc.decode(pasted(7016, 4960, (symbol.to_array(2), 5975, 2975)))
    assert reading.layers == symbol.layers
    assert np.allclose(reading.corners[0], (2983, 5983), atol=1)


def test_a_code_may_fill_a_48_megapixel_photo():
    symbol = full_symbol(1)
    assert cqc.decode(pasted(6000, 8000, (symbol.to_array(206), 0, 900))).layers == symbol.layers


def test_scan_returns_each_code_of_a_sheet_twins_included():
    symbols = [full_symbol(2, seed % 20) for seed in range(24)]
    rows = [
        np.hstack([symbol.to_array(3, border=3) for symbol in symbols[at : at + 6]]) for at in range(0, 24, 6)
    ]
    readings = cqc.scan(np.vstack(rows))
    assert sorted(reading.layers for reading in readings) == sorted(symbol.layers for symbol in symbols)


def test_scan_reads_a_dense_sheet_row_by_row():
    codes = [cqc.encode(str(number)).to_array(2) for number in range(100)]
    sheet = np.vstack([np.hstack(codes[start : start + 10]) for start in range(0, 100, 10)])
    assert [int(reading.text) for reading in cqc.scan(sheet)] == list(range(100))


def test_scan_finds_codes_of_very_different_sizes():
    large, small = full_symbol(1), full_symbol(6)
    page = pasted(1300, 1700, (large.to_array(40), 0, 0), (255 - small.to_array(2), 900, 1400))
    assert {reading.layers for reading in cqc.scan(page)} == {large.layers, small.layers}


def test_layers_of_different_codes_are_never_joined():
    first, second = full_symbol(2, 1).to_array(4), full_symbol(2, 2).to_array(4)
    rng = np.random.default_rng(0)
    first[52:116, 52:116, 0] = rng.integers(0, 2, (16, 16)).repeat(4, 0).repeat(4, 1) * 255
    second[52:116, 52:116, 2] = first[52:116, 52:116, 0]
    assert cqc.scan(np.hstack([first, second])) == []


def test_half_a_code_says_that_it_is_cut_off():
    assert unreadable(full_symbol(5).to_array(4)[:90]).reason == "cut-off"


@pytest.mark.parametrize("shape", [(8, 8), (30, 4000), (40000, 12), (300, 300)])
def test_images_without_a_code(shape):
    noise = np.random.default_rng(0).integers(0, 256, (*shape, 3), np.uint8)
    for image in (noise, np.zeros_like(noise)):
        assert cqc.scan(image) == []
        with pytest.raises(cqc.NotFoundError):
            cqc.inspect(image)


def test_a_code_reads_on_a_page_full_of_finder_patterns():
    symbol = full_symbol(3)
    pattern = symbol.to_array(3, border=3)[6:33, 6:33]
    page = np.tile(pattern, (16, 16, 1))
    page[150:261, 150:261] = symbol.to_array(3)
    assert cqc.decode(page).layers == symbol.layers


@pytest.mark.parametrize("seed", range(3))
def test_finder_patterns_are_found_in_heavy_noise(seed):
    symbol = full_symbol(5, error="H")
    noisy = through("contrast(factor=0.6) | colour_noise(psnr_db=10)", symbol.to_array(3), seed)
    assert cqc.decode(noisy).layers == symbol.layers


def test_colour_detail_up_to_the_edge_of_a_large_image_is_searched_without_a_fault():
    codes = [cqc.encode(text, version=40, pilots=True).to_array(4) for text in ("left", "right")]
    assert [reading.text for reading in cqc.scan(np.hstack(codes), kinds="cqc")] == ["left", "right"]
