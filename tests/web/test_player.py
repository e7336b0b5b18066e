"""The saved player in Chromium."""

import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import cqc

DATA = np.random.default_rng(5).bytes(20_000)
COUNT_WAKE_LOCKS = """window.locks = 0;
    Object.defineProperty(navigator, "wakeLock", {value: {request: async () => (locks++, {release() {}})}})"""


@pytest.fixture
def player(browser, tmp_path):
    def player(width=400, height=300, data=DATA[:100], **settings):
        cqc.encode_stream(data, **settings).save(tmp_path / "player.html")
        page.set_viewport_size({"width": width, "height": height})
        page.goto((tmp_path / "player.html").as_uri())
        return page, page.get_by_role("button", name="Start")

    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.add_init_script(COUNT_WAKE_LOCKS)
        yield player


@pytest.mark.parametrize(
    ("width", "height", "shown"), [(1920, 1080, (1593, 1062)), (1080, 1920, (1062, 1593))]
)
def test_six_codes_fill_a_1080p_screen_in_whole_pixels(player, width, height, shown):
    page, start = player(width, height, DATA, density="max", fps=1)
    start.click()
    expect(page.locator("canvas")).to_have_attribute("width", str(shown[0]))
    picture = np.asarray(Image.open(io.BytesIO(page.screenshot(clip=page.locator("canvas").bounding_box()))))
    assert picture.shape[1::-1] == shown
    assert np.array_equal(picture, picture[::3, ::3].repeat(3, 0).repeat(3, 1))
    assert cqc.receive(picture).data == DATA


def test_a_plain_stream_plays(player):
    page, start = player(plain=True, density="low")
    start.click()
    assert cqc.receive(page.screenshot() for _ in range(30)).data == DATA[:100]


def test_back_stops_the_flashing_and_stays_on_the_page(player):
    page, start = player()
    start.click()
    page.go_back()
    expect(page.locator(".player")).to_have_count(0)
    expect(start).to_be_visible()


def test_a_double_click_starts_it_once_and_another_stops_it(player):
    page, start = player(height=600)
    box = start.bounding_box()
    page.mouse.dblclick(box["x"] + 5, box["y"] + 5, delay=30)
    assert page.locator(".player[open]").count() == 1
    page.mouse.dblclick(box["x"] + 5, box["y"] + 5, delay=30)
    expect(page.locator(".player")).to_have_count(0)
    assert page.evaluate("locks") == 1


def test_the_wake_lock_is_taken_again_when_the_page_comes_back(player):
    page, start = player()
    start.click()
    assert page.evaluate("document.dispatchEvent(new Event('visibilitychange')) && locks") == 2
