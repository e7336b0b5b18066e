"""The page in real Chromium."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import cqc

ICON = (
    "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 2 2'><path d='M0 0h2v2H0z' fill='#ff8000'/></svg>"
)
HAND_OVER = """([kind, bytes]) => {
    const files = new DataTransfer();
    files.items.add(new File([new Uint8Array(bytes)], "code.png", {type: "image/png"}));
    const options = {dataTransfer: files, clipboardData: files, bubbles: true, cancelable: true};
    document.body.dispatchEvent(new (kind === "drop" ? DragEvent : ClipboardEvent)(kind, options));
}"""
WATCH_CAMERA = """{
    const ask = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
    navigator.mediaDevices.getUserMedia = async (wanted) => (window.camera = await ask(wanted));
}"""


def attachment(data, name="upload", kind="application/octet-stream"):
    return {"name": name, "mimeType": kind, "buffer": data}


def settle(page):
    expect(page.locator("[aria-busy=true]")).to_have_count(0)


def download(page, name):
    settle(page)
    with page.expect_download() as started:
        page.get_by_role("button", name=name, exact=True).click()
    return started.value.path().read_bytes()


def upload(page, data):
    page.get_by_role("tab", name="Scan").click()
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose a file").click()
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
    page.get_by_label("A file").check()
    page.locator("[name=file]").set_input_files(attachment(bytes(range(256))))
    upload(page, download(page, "Download PNG"))
    expect(page.locator(".payload")).to_contain_text("Not text: 00 01 02")
    assert download(page, "Download") == bytes(range(256))
    upload(page, messages)
    expect(page.locator(".payload")).to_have_text(["one", "three"])


def test_logos_shape_codes_and_refusals(page):
    page.goto("/")
    page.get_by_label("Version").select_option("1")
    expect(page.locator("#make-notice")).to_contain_text("Version 3 would fit it")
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
def test_an_image_handed_to_any_tab_is_read_and_outlined(page, way):
    page.goto("/")
    page.evaluate(HAND_OVER, [way, list(cqc.encode(way).to_bytes("png"))])
    expect(page.locator(".payload")).to_have_text(way)
    # The middle of the symbol's lower edge, 4 modules of 29 from the picture's.
    on_edge = "(c) => [...c.getContext('2d').getImageData(c.width / 2, (c.height * 25) / 29, 1, 1).data]"
    assert page.locator("#pages canvas").evaluate(on_edge) == [0x11, 0x70, 0x3A, 255]


def test_only_web_addresses_become_links(page, file_of):
    texts = [
        "https://example.org/a?b=c",
        "javascript:alert(1)",
        "<img src=x><b>bold</b>",
        "https://example.com@example.org/",
        "https://example.org/\u202egnp.exe",
        "data:text/html,hello",
    ]
    codes = [cqc.encode_layers(*three, version=3).to_array(4) for three in (texts[:3], texts[3:])]
    page.goto("/#scan")
    upload(page, file_of(np.hstack(codes)))
    expect(page.locator(".payload")).to_have_count(len(texts))
    assert sorted(page.locator(".payload").all_text_contents()) == sorted(texts)
    assert page.locator(".payload *").evaluate_all("(all) => all.map((each) => each.href)") == texts[:1]
    assert page.url.endswith("/#scan")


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


def test_the_live_camera_looks_until_it_reads_and_is_then_let_go(page):
    page.context.grant_permissions(["camera"])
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
    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    page.goto("/")
    press("Tab", "Tab", "Tab", "Tab", "ControlOrMeta+a")
    page.keyboard.type("typed")
    settle(page)
    with page.expect_download() as started:
        press("Tab", "Enter")
    assert cqc.decode(started.value.path()).text == "typed"
    press(*["Shift+Tab"] * 4, "ArrowRight")
    with page.expect_file_chooser() as chooser:
        press("Tab", "Enter")
    chooser.value.set_files(started.value.path())
    expect(page.locator(".payload")).to_have_text("typed")

    press("Shift+Tab", "End", *["Tab", "Home"] * 4)
    settle(page)
    expect(page.locator("#rates h2")).to_contain_text("Simulated")
    expect(page.locator("#scores td:last-child")).to_have_text(["0"] * 7)
    expect(page.locator("#channel-notice")).to_contain_text("read whole")
    clean = page.locator("#clusters").evaluate("(canvas) => canvas.toDataURL()")
    press(*["Shift+Tab"] * 3, "End")
    settle(page)
    expect(page.locator("#noise-value")).to_have_text("2 dB PSNR")
    assert all(
        int(count.replace(",", "")) > 300 for count in page.locator("#scores td:last-child").all_inner_texts()
    )
    assert page.locator("#clusters").evaluate("(canvas) => canvas.toDataURL()") != clean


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
