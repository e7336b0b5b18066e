import cv2
import numpy as np
import pytest
import zxingcpp
from ean13.misreads import HARDSHIPS, scene
from ean13.scenes import DETAIL, QUIET, label, modules, photograph, random_number

from cqc import deadline
from cqc.core.search import build_pyramid
from cqc.ean13 import reading, regions
from cqc.ean13.reading import find_ean13
from cqc.ean13.regions import Strip, find_regions, find_spans
from cqc.vision.binarise import BINARISERS

NUMBER, OTHER = "5601313061556", "9780201310054"


def numbers(grey, **options):
    return [barcode.digits for barcode in find_ean13(build_pyramid(grey), **options)]


def shoot(ink, **camera):
    return photograph(ink, np.random.default_rng(0), **camera)[0]


def drawn(number, scale=2, height=60):
    return np.tile(
        np.where(np.pad(modules(number), QUIET), 0, 255).astype(np.uint8).repeat(scale), (height, 1)
    )


@pytest.mark.parametrize("angle", range(0, 360, 25))
@pytest.mark.parametrize("blur", [0.3, 1.0])
def test_digits_and_corners_at_any_angle(angle, blur):
    rng = np.random.default_rng(angle)
    number = random_number(rng)
    photo, corners = photograph(label(modules(number)), rng, angle=angle, tilt=0.06, blur=blur)
    (barcode,) = find_ean13(build_pyramid(photo))
    assert barcode.digits == number
    assert np.abs(barcode.corners - corners).max() < (3 + 2 * blur) * 2.5  # Modules, at 2.5 pixels each.


@pytest.mark.parametrize("lens", ["gaussian", "defocus", "motion"])
@pytest.mark.parametrize("spread", [-1, 0, 2])
def test_bars_that_have_run_together(lens, spread):
    photo = shoot(label(modules(NUMBER), spread=spread), blur=1.35, lens=lens, gamma=2.2, angle=10)
    assert numbers(photo) == [NUMBER]


@pytest.mark.parametrize("scale", [1, 2, 5, 30])
def test_drawn_barcode_of_any_size(scale):
    assert numbers(drawn(NUMBER, scale, height=30 * scale)) == [NUMBER]


def test_no_margin_is_needed_at_the_border_of_the_image():
    assert numbers(drawn(NUMBER, 3)[:, 3 * QUIET - 3 : -3 * QUIET + 3]) == [NUMBER]


def crowded(margin):
    """Between two dark blocks."""
    return np.pad(np.pad(modules(NUMBER), margin), 4, constant_values=True)


@pytest.mark.parametrize("spread", [-2, 0, 3])
def test_a_margin_of_three_modules_is_enough_however_the_ink_spreads(spread):
    assert numbers(shoot(label(crowded(3), spread=spread), pitch=5, angle=20, tilt=0.03)) == [NUMBER]
    assert numbers(shoot(label(crowded(2), spread=spread), pitch=5, angle=20, tilt=0.03)) == []


@pytest.mark.parametrize("scale", [1, 2, 3])
def test_a_thin_drawn_strip_with_a_margin_of_three_modules(scale):
    assert numbers(np.tile(np.where(crowded(3), 0, 255).astype(np.uint8).repeat(scale), (11, 1))) == [NUMBER]


def test_upc_a_gets_a_leading_zero():
    assert numbers(shoot(label(modules("036000291452", "UPCA")))) == ["0036000291452"]


@pytest.mark.parametrize("blur", [0.3, 1.2])
def test_dim_label_on_a_bright_ground(blur):
    ink = label(modules(NUMBER))
    assert numbers(shoot(np.pad(0.7 + 0.3 * ink, 60), blur=blur, noise=0.5)) == [NUMBER]


@pytest.mark.parametrize("blur", [0.3, 1.1])
def test_sheet_gives_each_barcode_once_from_the_top_down(blur):
    rng = np.random.default_rng(1)
    rows = [[random_number(rng) for _ in range(3)] for _ in range(4)] + [[NUMBER] * 3] * 2
    sheet = np.block([[label(modules(number)) for number in row] for row in rows])
    assert numbers(shoot(sheet, blur=blur, angle=-4, pitch=2)) == [number for row in rows for number in row]


def test_stripe_across_a_barcode_does_not_make_it_two():
    ink = label(modules(NUMBER), height=70)
    ink[38 * DETAIL : 54 * DETAIL] = 0
    assert numbers(shoot(ink)) == [NUMBER]


def test_lines_that_disagree_give_nothing():
    mixed = np.vstack([drawn(number, height=6) for number in [NUMBER, "5601313061563"] * 8])
    assert numbers(mixed) == []


@pytest.mark.parametrize("blur", [0.2, 1.1])
def test_wrong_check_digit_is_not_repaired(blur):
    bars = modules(NUMBER)
    bars[85:] = modules(OTHER)[85:]
    assert numbers(shoot(label(bars), blur=blur)) == []


def test_small_barcode_in_an_image_too_wide_for_opencv_to_warp():
    grey = np.full((100, 40_000), 255, np.uint8)
    grey[20:80, 34_700:34_934] = drawn(NUMBER)  # Across a seam between the locator's tiles.
    (barcode,) = find_ean13(build_pyramid(grey))
    assert barcode.digits == NUMBER
    assert np.allclose(barcode.corners, [(34_722, 20), (34_912, 20), (34_912, 80), (34_722, 80)], atol=3)


@pytest.mark.parametrize("hardship", HARDSHIPS)
def test_nothing_is_misread_near_the_point_of_failure(hardship):
    for index in range(5):
        photo, number = scene(hardship, (7, index))
        assert numbers(photo) in ([], [number])


def test_no_fit_is_spent_on_qr_codes_noise_or_blinds(monkeypatch):
    monkeypatch.setattr(reading, "read_span", lambda *_: pytest.fail("fitted"))
    rng = np.random.default_rng(2)
    qr = np.array(zxingcpp.create_barcode("cqc " * 40, zxingcpp.BarcodeFormat.QRCode).to_image(scale=6))
    blinds = np.tile((128 + 100 * np.sin(np.arange(640) / 2)).astype(np.uint8), (480, 1))
    for grey in (qr, cv2.blur(qr, (9, 9)), rng.integers(0, 256, (480, 640), np.uint8), blinds):
        assert numbers(grey) == []


def test_no_strip_is_cut_from_a_grille_with_too_few_bars(monkeypatch):
    monkeypatch.setattr(reading, "_read_sharp", lambda *_: pytest.fail("cut"))
    monkeypatch.setattr(regions, "cut_strip", lambda *_: pytest.fail("cut"))
    grille = np.pad(np.tile(np.repeat([40, 200], 20), (150, 6)), 100, constant_values=200)
    assert list(find_regions(build_pyramid(grille.astype(np.uint8)), np.inf))
    assert numbers(grille.astype(np.uint8)) == []


def test_a_few_glints_on_a_dark_band_make_no_span():
    def spans(profile):
        lines = np.tile(np.pad(profile, 210, constant_values=200), (24, 1)).astype(np.float32)
        return find_spans(Strip(lines, np.eye(2, 3)))

    bars = np.where(modules(NUMBER), 40, 200).repeat(4)
    metal = np.where(modules(NUMBER), 90, 110).repeat(4)
    metal[100:108] = metal[260:268] = 250
    assert spans(bars)
    assert not spans(metal)


@pytest.mark.parametrize("blur", [0.3, 1.2])
def test_faded_barcode(blur):
    assert numbers(150 + shoot(label(modules(NUMBER)), blur=blur, pitch=3.5) // 8) == [NUMBER]


def test_quick_search_reads_only_sharp_bars_that_are_not_tiny():
    sharp, blurred = (shoot(label(modules(NUMBER)), blur=blur) for blur in (0.3, 1.3))
    assert numbers(sharp, thorough=False) == [NUMBER]
    assert numbers(blurred, thorough=False) == []
    tiny, large = (np.pad(drawn(NUMBER, scale, 30 * scale), 700, constant_values=255) for scale in (1, 5))
    assert numbers(tiny) == numbers(large, thorough=False) == [NUMBER]
    assert numbers(tiny, thorough=False) == []


def test_a_timeout_keeps_the_barcodes_already_read(monkeypatch):
    def out_of_time(*_):
        raise deadline.OutOfTime

    photo = np.hstack([shoot(label(modules(NUMBER))), shoot(label(modules(OTHER)), blur=1.3)])
    with deadline.after(-1):
        assert numbers(photo) == []
    monkeypatch.setattr(reading, "read_span", out_of_time)
    assert numbers(photo) == [NUMBER]


@pytest.mark.parametrize("name", BINARISERS)
def test_named_binariser_is_the_only_method(name):
    ink = label(modules(NUMBER))
    assert numbers(shoot(ink, pitch=4, noise=0), binariser=name) == [NUMBER]
    assert numbers(shoot(ink, blur=1.3), binariser=name) == []


@pytest.mark.parametrize("shape", [(1, 1), (1, 900), (900, 1), (7, 300), (17, 17)])
def test_odd_shapes_hold_nothing(shape):
    assert numbers(np.random.default_rng(3).integers(0, 256, shape, np.uint8)) == []


def test_views_and_read_only_arrays_are_read():
    grey = np.dstack([drawn(NUMBER)] * 3)[::-1, ::-1, 1].T
    grey.flags.writeable = False
    assert numbers(grey) == [NUMBER]


def test_a_wall_of_other_barcodes_is_given_up(monkeypatch):
    strips, cut = [], reading.cut_strip
    for module in (reading, regions):
        monkeypatch.setattr(module, "cut_strip", lambda *given: strips.append(1) or cut(*given))
    tile = np.pad(
        np.tile(np.where(modules("123456789012", "Code128"), 40, 220).repeat(2), (60, 1)),
        24,
        constant_values=220,
    )
    assert numbers(np.tile(tile, (12, 10)).astype(np.uint8)) == []
    assert 32 <= len(strips) <= 64
