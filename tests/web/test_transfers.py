"""Sending and receiving: the routes, and the page in Chromium where it needs them."""

import base64
import io
import itertools
import re
import threading

import numpy as np
import pytest
from page_steps import attachment, download, press, screenshots, settle
from PIL import Image
from playwright.sync_api import expect

import cqc
from cqc.linking import linked
from cqc.streams.saving.page import PLAYER_FILES, programme
from cqc.web import scanning
from cqc.web.limits import Limits

DATA = np.random.default_rng(4).bytes(6000)
STREAM = cqc.encode_stream(DATA, name="../sent é.bin", density="low")
PICTURES = list(itertools.islice(STREAM.frames(5), 9))


def post(client, route, content, session="a" * 16):
    return client.post(f"/api/v1/{route}", content=content, params={"session": session}).json()


def test_photos_add_up_and_scan_says_what_one_of_them_is(page, file_of):
    photos = [{"name": "a.png", "mimeType": "image/png", "buffer": file_of(each)} for each in PICTURES]
    page.goto("/#scan")
    page.locator("#scan-file").set_input_files(photos[0])
    page.get_by_role("button", name="Receive joins the parts").click()
    expect(page.locator("#transfers .count")).to_have_text("3 of 16 packets")
    page.locator("#receive-files").set_input_files(photos[:2])
    expect(page.locator("#transfers .count")).to_have_text("6 of 16 packets")
    page.locator("#receive-files").set_input_files(photos[2:])
    assert download(page, "Download sent é.bin")[1] == DATA


def test_sends_downloads_are_received_and_what_the_server_opens_adds_up_with_the_rest(page, file_of):
    page.goto("/#send")
    page.get_by_label("Density").select_option("low")
    page.get_by_label("Any file").set_input_files(attachment(DATA[:2000], "mine.bin"))
    gif = download(page, "GIF")[1]
    page.get_by_role("tab", name="Receive").click()
    files = {
        "a.png": file_of(PICTURES[0]),
        "b.tif": file_of(PICTURES[1], "TIFF"),
        "c.gif": gif,
        "d": b"words",
    }
    page.locator("#receive-files").set_input_files([attachment(data, name) for name, data in files.items()])
    settle(page)
    lines = ["Added 3 packets.", "Added 3 packets.", "Completed mine.bin.", "Added nothing. Not an image"]
    expect(page.locator("#receive-log li")).to_contain_text(lines)
    expect(page.locator("#transfers .count")).to_have_text("6 of 16 packets")
    assert download(page, "Download mine.bin")[1] == DATA[:2000]


def test_the_servers_pages_show_as_they_come_and_stop_frees_the_server(page, monkeypatch):
    turns, ended, read = threading.Semaphore(1), threading.Event(), []
    scanned_pages = scanning._scanned_pages

    def when_allowed(*arguments):
        try:
            for each in scanned_pages(*arguments):
                turns.acquire(timeout=30)
                read.append(each)
                yield each
        finally:
            ended.set()

    monkeypatch.setattr(scanning, "_scanned_pages", when_allowed)
    first, *rest = map(Image.fromarray, PICTURES)
    first.save(file := io.BytesIO(), "TIFF", save_all=True, append_images=rest)
    page.goto("/#receive")
    page.locator("#receive-files").set_input_files(attachment(file.getvalue(), "scan.tif"))
    expect(page.locator("#receive-notice")).to_have_text("Reading scan.tif: page 1 of 9…")
    with page.expect_event("requestfailed"):
        press(page, "Stop reading")
    page.request.get("/")
    turns.release(len(PICTURES))
    assert ended.wait(30)
    assert len(read) < 5
    expect(page.locator("#transfers .count")).to_have_text("3 of 16 packets")


def test_a_download_is_made_once_and_its_notice_goes_with_its_file(page):
    orders = []
    page.on("request", lambda request: "/send" in request.url and orders.append(request))
    page.goto("/#send")
    page.get_by_label("Any file").set_input_files(attachment(b"small", "a.txt"))
    page.get_by_role("button", name="Paper").dblclick()
    expect(page.locator("#send-saved")).to_have_text("Saved as a.txt.pdf.")
    assert len(orders) == 1
    page.get_by_label("Any file").set_input_files(attachment(bytes(2_000_001), "b.txt"))
    expect(page.locator("#send-saved")).to_be_empty()
    press(page, "MP4")
    expect(page.locator("#send-saved")).to_contain_text("or a GIF; press Play on this screen")


@pytest.mark.parametrize("route", ["receive", "page-by-page/layers"])
def test_a_stream_may_be_larger_than_an_image(client, route):
    assert post(client, route, bytes(Limits().body_bytes + 1))["error"]["code"] == "bad-image"


def test_the_saved_player_needs_no_server(browser, tmp_path):
    cqc.encode_stream(b"offline", name="<b>.txt").save(tmp_path / "player.html")
    with browser.new_context(offline=True, viewport={"width": 400, "height": 700}) as context:
        page = context.new_page()
        page.goto((tmp_path / "player.html").as_uri())
        expect(page.get_by_role("heading")).to_have_text("<b>.txt")
        expect(page.get_by_text("Flashing colours")).to_be_visible()
        expect(page.locator("canvas")).to_have_count(0)
        page.get_by_role("button", name="Start").click()
        assert cqc.receive(screenshots(page)).data == b"offline"


@pytest.mark.parametrize(("density", "size"), [("high", 900_000), ("medium", 5000), ("low", 1)])
def test_the_players_pictures_are_the_librarys(page, density, size):
    stream = cqc.encode_stream(np.random.default_rng(0).bytes(size), density=density)
    source = linked(PLAYER_FILES / "pictures.js")
    page.route("**/pictures.js", lambda route: route.fulfill(body=source, content_type="text/javascript"))
    page.goto("/#send")
    script = """async (programme) => {
        const { bytesOf, pictureMaker } = await import("./static/pictures.js");
        for (const key of ["envelope", "digest", "blank", "places"]) programme[key] = bytesOf(programme[key]);
        return pictureMaker(programme)(3).map((cells) => cells.join(""));
    }"""
    codes = [
        np.array(list(code), int)
        for code in page.evaluate(script, programme(stream._envelope, stream._density))
    ]
    expected = (next(itertools.islice(stream.frames(1), 3, None)) > 0) @ [4, 2, 1]
    assert np.array_equal(np.hstack([code.reshape(len(expected), -1) for code in codes]), expected)


@pytest.mark.filterwarnings("ignore:with the compatible colours")
def test_make_says_what_a_phone_will_see(page):
    page.goto("/")
    expect(page.locator("#who-reads")).to_contain_text("nothing of this code, or only its middle third")
    page.get_by_label("Colours").first.select_option("compatible")
    expect(page.locator("#make-warning")).to_contain_text("only the middle third")
    page.get_by_role("textbox", name="For a phone").fill("https://example.org/")
    expect(page.locator("#who-reads")).to_contain_text("sees the message")
    expect(page.locator("#make-warning")).to_be_empty()
    expect(page.locator("#used")).to_have_text(re.compile(r"^92 of \d+ bytes used in red and blue"))
    expect(page.locator("[name=colours] :checked")).to_have_text("Set for a phone’s own reader")
    png = download(page, "Download PNG")[1]
    page.goto("/#scan")
    page.locator("#scan-file").set_input_files({"name": "a.png", "mimeType": "image/png", "buffer": png})
    expect(page.locator(".payload")).to_contain_text(["Red, green and blue each", "https://example.org/"])


def test_the_routes_send_and_receive_a_video(client):
    video = client.post("/api/v1/send?format=mp4&density=low&name=a.bin", content=DATA).content
    file = post(client, "receive", video)["file"]
    assert (file["name"], base64.b64decode(file["data"])) == ("a.bin", DATA)
    too_large = client.post("/api/v1/send?format=mp4", content=bytes(2_000_001))
    assert too_large.json()["error"]["code"] == "too-large"


def test_sessions_do_not_share_what_they_saw(client, file_of):
    first, second = map(file_of, PICTURES[:2])
    assert post(client, "receive", first)["have"] == post(client, "receive", second, "b" * 16)["have"] == 3
    answer = post(client, "receive", second)
    assert (answer["have"], answer["needed"], answer["file"]) == (6, 16, None)
    assert "10 of its 16 packets" in answer["message"]
    counts = [len(post(client, "watch", first, name * 16)["codes"]) for name in "aab"]
    assert counts == [1, 0, 1]
    assert post(client, "watch", first, "short")["error"]["code"] == "invalid-request"


def test_six_transfers_that_take_turns_all_finish(client, file_of):
    pictures = itertools.islice(cqc.encode_stream(DATA[:1200], density="low").frames(2), 4)
    names, files = [letter * 20 for letter in "uvwxyz"], {}
    for picture, name in itertools.product(map(file_of, pictures), names):
        files[name] = files.get(name) or post(client, "receive", picture, name)["file"]
    assert [base64.b64decode(file["data"]) for file in files.values()] == [DATA[:1200]] * 6


def test_a_cut_file_gives_what_it_has_and_says_so(client):
    STREAM.save(gif := io.BytesIO(), format="gif")
    start = gif.getvalue()[: gif.tell() // 7]
    received, scanned = post(client, "receive", start, "c" * 16), post(client, "scan", start)
    assert received["have"] == 3 * len(scanned["codes"]) > 0
    assert "broke off" in received["message"]
    assert "broke off" in scanned["warning"]
