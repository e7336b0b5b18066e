"""The page in real Chromium."""

import io
import re
from dataclasses import replace

import numpy as np
import page_steps
import pytest
from page_steps import HAND_OVER, attachment, press, settle
from PIL import Image
from playwright.sync_api import expect
from video_files import on_wall

import cqc
from cqc.web import scanning

ICON = (
    "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 2 2'><path d='M0 0h2v2H0z' fill='#ff8000'/></svg>"
)
WATCH_CAMERA = """{
    const ask = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
    navigator.mediaDevices.getUserMedia = async (wanted) => (window.camera = await ask(wanted));
}"""


def download(page, name):
    return page_steps.download(page, name)[1]


def upload(page, data):
    page.get_by_role("tab", name="Scan").click()
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose files").click()
    chooser.value.set_files(attachment(data))


def test_make_download_upload_and_read_back(page):
    text = "olá, 世界\nsecond line"
    page.goto("/")
    page.get_by_role("textbox", name="Text or link").fill(text)
    expect(page.locator("#capacity")).to_contain_text("24 of 42 bytes used")
    assert cqc.decode(page.locator("#preview").screenshot()).text == text
    png, svg, pdf = (download(page, f"Download {name}") for name in ("PNG", "SVG", "PDF"))
    assert svg == cqc.encode(text).to_bytes("svg")
    for file in (png, pdf):
        upload(page, file)
        settle(page)
        expect(page.locator(".payload")).to_have_text(text)
        assert download(page, "Download") == text.encode()


def test_three_messages_and_a_file(page):
    page.goto("/")
    page.get_by_label("Three messages").check()
    expect(page.get_by_role("button", name="Download PNG")).to_be_disabled()
    page.get_by_label("Red message").fill("one")
    page.get_by_label("Blue message").fill("three")
    messages = download(page, "Download PNG")
    page.get_by_label("A file", exact=True).check()
    page.locator("[name=file]").set_input_files(attachment(bytes(range(256))))
    upload(page, download(page, "Download PNG"))
    expect(page.locator(".payload")).to_contain_text("Not text: 00 01 02")
    assert download(page, "Download") == bytes(range(256))
    upload(page, messages)
    expect(page.locator(".payload")).to_have_text(["one", "three"])


def test_logos_shape_codes_and_refusals(page):
    page.goto("/")
    page.get_by_label("Version").select_option("1")
    expect(page.locator("#look #make-problem")).to_contain_text("Version 3 would fit it")
    expect(page.locator("#preview")).to_be_hidden()
    page.get_by_label("Version").select_option("6")
    page.get_by_label("Logo in the centre").set_input_files(
        attachment(ICON.encode(), "a.svg", "image/svg+xml")
    )
    centre = cqc.inspect(download(page, "Download PNG")).samples[20, 20]
    assert np.allclose(centre, (1, 0.5, 0), atol=0.02)
    page.get_by_label("Shape code").check()
    page.get_by_label("Short text").fill("007.shape")
    page.get_by_label("Outline").select_option("circle")
    expect(page.get_by_role("button", name="Download PDF")).to_be_hidden()
    upload(page, download(page, "Download PNG"))
    expect(page.locator("#findings li")).to_contain_text(re.compile(r"Shape code.*007\.shape"))


@pytest.mark.parametrize("way", ["drop", "paste"])
def test_an_image_handed_to_scan_is_read_and_outlined(page, way):
    page.goto("/#scan")
    page.evaluate(HAND_OVER, [way, list(cqc.encode(way).to_bytes("png"))])
    expect(page.locator(".payload")).to_have_text(way)
    # The middle of the symbol's lower edge, 4 modules of 29 from the picture's.
    on_edge = "(c) => [...c.getContext('2d').getImageData(c.width / 2, (c.height * 25) / 29, 1, 1).data]"
    assert page.locator("#pages canvas").evaluate(on_edge) == [0x11, 0x70, 0x3A, 255]


def test_a_link_is_a_whole_web_address_and_names_the_host_that_will_open(page, file_of):
    hosts = {
        "https://example.org/a?b=c": "example.org",
        "https://\u0430\u0440\u0440\u04cf\u0435.com": "xn--80ak6aa92e.com",
        "https://example.com\u2215a.example.org": "example.xn--coma-id9a.example.org",
        "https://example.org\\.example.com": "example.org",
    }
    shown = {
        "javascript:alert(1)": None,
        "<img src=x><b>bold</b>": None,
        "https://example.com@example.org/": None,
        "https://example.org/\u202egnp.exe": "https://example.org/U+202Egnp.exe",
        "data:text/html,hello": None,
        "01234\x1d56789": "01234U+001D56789",
        "\x01\x02\x03a": "Not text: 01 02 03 61",
        "a\x00 longer text": "Not text: 61 00 20 6c 6f 6e 67 65 72 20 74 65 78 74",
    }
    texts = [*hosts, *shown]
    codes = [cqc.encode_layers(*texts[at : at + 3], version=4).to_array(4) for at in range(0, len(texts), 3)]
    page.goto("/#scan")
    upload(page, file_of(np.hstack(codes)))
    settle(page)
    assert page.locator(".payload").all_text_contents() == [shown.get(text) or text for text in texts]
    links = page.locator("#findings a").evaluate_all("(all) => all.map((each) => [each.text, each.host])")
    assert links == [[f"Open {host}", host] for host in hosts.values()]
    expect(page.get_by_text("real name is not as the text shows it")).to_have_count(3)
    assert page.url.endswith("/#scan")


def test_a_fragment_of_an_address_is_no_link(page, file_of):
    pixels = cqc.encode("https://example.com/tickets/2026/0123456789/seat/12345").to_array(4)
    pixels[52:108, 52:108, 2] = np.random.default_rng(0).choice([0, 255], (14, 14)).repeat(4, 0).repeat(4, 1)
    page.goto("/#scan")
    upload(page, file_of(pixels))
    expect(page.locator(".part").first).to_contain_text(re.compile(r"incomplete.*https://example\.co$"))
    expect(page.locator("#findings a")).to_have_count(0)


def test_the_server_finds_what_stands_beside_a_code_or_its_absence_is_told(page, file_of):
    scene = on_wall(
        cqc.encode("a colour code").to_array(6),
        cqc.encode_shape("a shape").to_array(18),
        height=600,
        width=600,
    )
    page.add_init_script(page_steps.CANVAS_CAMERA)
    page.goto("/#scan")
    press(page, "Start camera")
    page.evaluate("hold", list(file_of(scene)))
    expect(page.locator(".payload")).to_have_text(["a colour code", "a shape"])
    upload(page, file_of(scene))
    settle(page)
    expect(page.locator(".payload")).to_have_count(2)

    frames = [Image.new("L", (9, 9), level) for level in range(21)]
    frames[0].save(pages := io.BytesIO(), "TIFF", save_all=True, append_images=frames[1:])
    upload(page, pages.getvalue())
    expect(page.locator("#scan-notice")).to_contain_text("limit of 20 pages or frames; choose a smaller")
    page.route("**/api/**", lambda route: route.abort())
    for picture, words in [(scene, "Read 1 code."), (scene * 0, "No code was found.")]:
        upload(page, file_of(picture))
        expect(page.locator("#scan-notice")).to_contain_text(f"{words} The server did not answer")


def test_the_servers_doubt_and_its_limit_are_shown(page, file_of, monkeypatch):
    survey = scanning.survey
    monkeypatch.setattr(
        scanning, "survey", lambda *given, **more: replace(survey(*given, **more), is_full=True)
    )
    page.goto("/#scan")
    upload(page, file_of(page_steps.foreign_code("https://example.org/", "b", "c"), "TIFF"))
    expect(page.locator("#scan-notice")).to_contain_text("Read 1 unconfirmed code. A picture has more codes")
    expect(page.locator(".payload")).to_have_text(["https://example.org/", "b", "c"])
    expect(page.locator("#findings a")).to_have_count(0)


def test_a_failed_read_shows_its_layers_and_its_reason(page, file_of, without_blue):
    page.goto("/#scan")
    upload(page, file_of(without_blue))
    expect(page.locator(".payload")).to_have_text(["one", "two"])
    expect(page.locator("h4.blue")).to_have_text("Blue layer not read")
    grey = cqc.encode("a longer text, so that no layer is empty").to_array(4).mean(axis=2).astype(np.uint8)
    upload(page, file_of(grey))
    expect(page.locator("#findings h3")).to_contain_text("Colour lost")
    for file, words in [(file_of(grey * 0), "No code was found"), (b"words", "Not an image")]:
        upload(page, file)
        expect(page.locator("#scan-notice")).to_contain_text(words)
        expect(page.locator("#findings")).to_be_hidden()


def test_the_live_camera_reads_without_the_server_and_is_then_let_go(page):
    page.context.grant_permissions(["camera"])
    page.route("**/api/**", lambda route: route.abort())
    page.add_init_script(WATCH_CAMERA)
    page.goto("/#scan")
    page.get_by_role("button", name="Start camera").click()
    expect(page.locator(".payload")).to_have_text("seen by the camera")
    assert not page.evaluate("camera.active")
    page.get_by_role("button", name="Start camera").click()
    page.wait_for_function("() => camera.active")
    page.get_by_role("tab", name="Make").click()
    assert not page.evaluate("camera.active")


def test_without_https_the_camera_says_what_to_do(page):
    page.add_init_script("delete Navigator.prototype.mediaDevices")
    page.goto("/#scan")
    page.get_by_role("button", name="Start camera").click()
    expect(page.locator("#scan-notice")).to_contain_text("needs HTTPS")


def test_by_keyboard_alone(page):
    def type_keys(*keys):
        for key in keys:
            page.keyboard.press(key)

    page.goto("/")
    type_keys("Tab", "Tab", "Tab", "Tab", "ControlOrMeta+a")
    page.keyboard.type("typed")
    settle(page)
    with page.expect_download() as started:
        type_keys("Tab", "Enter")
    assert cqc.decode(started.value.path()).text == "typed"
    type_keys(*["Shift+Tab"] * 4, "ArrowRight")
    with page.expect_file_chooser() as chooser:
        type_keys("Tab", "Tab", "Enter")
    chooser.value.set_files(started.value.path())
    expect(page.locator(".payload")).to_have_text("typed")

    type_keys("Shift+Tab", "Shift+Tab", "End", *["Tab", "Home"] * 4)
    settle(page)
    expect(page.locator("#rates h2")).to_contain_text("Simulated")
    expect(page.locator("#scores td:last-child")).to_have_text(["0"] * 7)
    expect(page.locator("#channel-notice")).to_contain_text("read whole")
    clean = page.locator("#clusters").evaluate("(canvas) => canvas.toDataURL()")
    type_keys(*["Shift+Tab"] * 3, "End")
    settle(page)
    expect(page.locator("#noise-value")).to_have_text("2 dB PSNR")
    assert all(
        int(count.replace(",", "")) > 300 for count in page.locator("#scores td:last-child").all_inner_texts()
    )
    assert page.locator("#clusters").evaluate("(canvas) => canvas.toDataURL()") != clean
    counts = [
        int(count.replace(",", "")) for count in page.locator("#scores td:last-child").all_inner_texts()
    ]
    expect(page.locator("#scores tr:has(.best) td:last-child").first).to_have_text(f"{min(counts):,}")


def test_each_tab_opens_at_its_top_and_fits_a_small_phone(page):
    page.set_viewport_size({"width": 320, "height": 640})
    page.goto("/")
    upload(page, cqc.encode("w" * 300).to_bytes("png"))
    settle(page)
    for name in ("Scan", "Make", "Send", "Receive", "Try a channel"):
        page.evaluate("scrollTo(0, 0)")
        page.get_by_role("tab", name=name).click()
        settle(page)
        assert page.evaluate("document.documentElement.scrollWidth <= document.documentElement.clientWidth")
        assert page.evaluate("scrollY") == 0


def test_a_shape_codes_settings_reach_the_library(page):
    page.goto("/")
    page.get_by_label("Shape code").check()
    page.get_by_label("Short text").fill("abc")
    page.get_by_label("Glyphs").select_option("triangle")
    page.get_by_label("Foreground").fill("#000080")
    page.get_by_label("Rotation").fill("30")
    expected = cqc.encode_shape("abc", glyph="triangle", foreground="navy", rotation_deg=30)
    assert download(page, "Download SVG") == expected.to_bytes("svg")


def test_the_server_reads_the_live_frames_that_the_browser_cannot(page):
    page.add_init_script(page_steps.CANVAS_CAMERA)
    page.goto("/#scan")
    press(page, "Start camera")
    page.evaluate("hold", list(cqc.encode_shape("a shape").to_bytes("png")))
    expect(page.locator("#findings li")).to_contain_text(re.compile(r"Shape code.*a shape"))


def test_makes_problems_stand_by_their_fields_in_plain_words(page):
    page.set_viewport_size({"width": 360, "height": 640})
    page.goto("/")
    problems = [
        ("Printed width", "0.2", "The printed width must be from 1 to 5000 mm."),
        ("PNG pixels", "99", "Pixels a module must be a whole number from 1 to 32."),
        ("For a phone", "x" * 4000, re.compile(r"^The phone's message is 4,000 bytes[^`]*$")),
        (
            "Text or link",
            "x" * 20_000,
            re.compile(r"^This is 20,000 bytes, and the largest code holds 8,859\."),
        ),
    ]
    for label, value, words in problems:
        field = page.get_by_label(label).first
        before = field.input_value()
        field.fill(value)
        expect(page.locator("#make-problem")).to_have_text(words)
        assert 0 < page.locator("#make-problem").bounding_box()["y"] - field.bounding_box()["y"] < 160
        field.fill(before)
        expect(page.locator("#make-problem")).to_be_empty()


def test_make_takes_a_dropped_file_and_hands_a_large_one_to_send(page):
    page.goto("/")
    page.evaluate(HAND_OVER, ["drop", [7] * 20_000])
    press(page, "Send it as a stream")
    expect(page.locator("#send-notice")).to_contain_text("20 KB. Sending takes")


def test_make_follows_an_edited_file_and_keeps_its_code_while_busy_or_failing(page, tmp_path):
    page.goto("/")
    page.get_by_label("A file", exact=True).check()
    for content in ("draft", "the final text"):
        (tmp_path / "a.txt").write_text(content)
        page.locator("[name=file]").set_input_files(tmp_path / "a.txt")
        expect(page.locator("#used")).to_contain_text(f"{len(content)} of")
    (tmp_path / "a.txt").unlink()
    assert cqc.decode(download(page, "Download PNG")).text == "the final text"

    page.route("**/encode", lambda route: route.abort(), times=1)
    press(page, "Download PNG")
    expect(page.locator("#download-notice")).to_contain_text("Not downloaded")
    expect(page.locator("#preview")).to_be_visible()
    held = []
    page.route("**/encode", lambda route: held.append(route))
    page.get_by_label("Error correction").first.select_option("H")
    expect(page.locator("#preview")).to_have_css("opacity", "0.4")
    held[0].abort()
