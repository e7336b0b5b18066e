"""Many codes in one image: all that are there, and none that is not, in Python and in the core's own loop."""

import cv2
import numpy as np
import pytest
import qrcode
from captures import full_symbol, pasted, through
from PIL import Image

import cqc
from cqc.core import stages
from cqc.core.bindings import MAX_SYMBOLS, Sighting, Status
from cqc.core.library import address, c, call
from cqc.core.search import Search
from cqc.reading.options import options_for
from cqc.reading.photo.pages import survey


def in_python(image):
    found = survey(image, options_for(kinds=("cqc", "qr")))
    return len(found.readings), len(found.misses)


def in_the_core(image, most=2000):
    """As a browser reads it."""
    pixels, room = stages.Image(image), (Sighting * most)()
    memory = np.empty(c.cqc_search_size(pixels.width, pixels.height), np.uint8)
    seen = room[: call(c.cqc_scan, address(memory), len(memory), pixels, None, room, most)]
    read = sum(each.decoding.status in (Status.PLAIN, Status.COLOUR) for each in seen)
    return read, len(seen) - read


@pytest.fixture(params=[in_python, in_the_core])
def read_and_unread(request):
    return request.param


def plain(text, scale, border=4, **settings):
    return np.array(qrcode.make(text, box_size=scale, border=border, **settings).convert("RGB"))


def turned(image, degrees):
    return np.array(Image.fromarray(image).rotate(degrees, Image.Resampling.BICUBIC, True, fillcolor="white"))


@pytest.fixture(scope="module")
def close_sheet():
    """As on a backup's page, where neighbours' finder patterns make squares of the right size too."""
    codes = [full_symbol(12, seed).to_array(4)[4:-4, 4:-4] for seed in range(9)]
    return np.vstack([np.hstack(codes[row : row + 3]) for row in (0, 3, 6)])


@pytest.mark.parametrize("degrees", [4, 15, 33])
def test_neighbours_make_no_code_between_them(read_and_unread, close_sheet, degrees):
    assert read_and_unread(turned(close_sheet, degrees)) == (9, 0)


def test_a_ruined_code_among_neighbours_is_reported_once(read_and_unread, close_sheet):
    sheet, middle = close_sheet.copy(), len(close_sheet) // 2
    sheet[middle - 90 : middle + 90, middle - 90 : middle + 90] = 128
    assert read_and_unread(turned(sheet, 7)) == (8, 1)


@pytest.mark.parametrize("version", [1, 5])
def test_a_blurred_code_that_makes_several_candidates_is_reported_once(read_and_unread, version):
    lens = "perspective(tilt_deg=20, roll_deg=40) | gaussian_blur(sigma_px=2.5) | colour_noise(psnr_db=22)"
    photo = through(lens, full_symbol(version, 2).to_array(4), 2)
    assert sum(read_and_unread(photo)) == 1


@pytest.mark.parametrize(("scale", "inner_scale", "degrees"), [(6, 2, 0), (12, 5, 45), (30, 8, 10)])
def test_a_code_in_the_middle_of_another_is_read_too(read_and_unread, scale, inner_scale, degrees):
    outer = plain("outer", scale, version=7, error_correction=qrcode.ERROR_CORRECT_H)
    inner = plain("inner", inner_scale, border=2, version=2)
    corner = (len(outer) - len(inner)) // 2
    image = pasted(len(outer), len(outer), (outer, 0, 0), (inner, corner, corner))
    assert read_and_unread(turned(image, degrees)) == (2, 0)


def test_codes_that_the_first_pass_sees_at_a_pixel_a_module_are_all_read(read_and_unread):
    codes = [
        cv2.resize(
            cqc.encode(f"SN-{index}").to_array(1), None, fx=7.43, fy=7.43, interpolation=cv2.INTER_NEAREST
        )
        for index in range(40)
    ]
    placed = [(code, 100 + 401 * (index // 5), 100 + 451 * (index % 5)) for index, code in enumerate(codes)]
    assert read_and_unread(pasted(3508, 2481, *placed)) == (40, 0)


def test_1600_codes_are_all_read(read_and_unread):
    four = np.hstack([cqc.encode(f"N{index}").to_array(2) for index in range(4)])
    assert read_and_unread(np.tile(four, (40, 10, 1))) == (1600, 0)


def test_scan_warns_when_it_stops_at_its_limit(monkeypatch):
    def nearly_full(*given):
        search = Search(*given)
        for _ in range(MAX_SYMBOLS - 4):
            search.note(None, np.full((4, 2), -9) + np.eye(4, 2))
        return search

    monkeypatch.setattr("cqc.reading.photo.pages.Search", nearly_full)
    with pytest.warns(RuntimeWarning, match="limit of 4,096 codes"):
        assert len(cqc.scan(np.tile(plain("1", 3), (3, 3, 1)), kinds="qr")) == 4


def test_the_core_writes_no_more_than_there_is_room_for():
    assert in_the_core(np.tile(plain("1", 3), (3, 3, 1)), most=5) == (5, 0)
