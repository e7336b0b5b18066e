"""What a user does on a page, for the tests that drive Chromium."""

import numpy as np
import qrcode
from playwright.sync_api import expect

HAND_OVER = """([kind, bytes]) => {
    const files = new DataTransfer();
    files.items.add(new File([new Uint8Array(bytes)], "code.png", {type: "image/png"}));
    const options = {dataTransfer: files, clipboardData: files, bubbles: true, cancelable: true};
    document.body.dispatchEvent(new (kind === "drop" ? DragEvent : ClipboardEvent)(kind, options));
}"""
# A camera that shows whichever picture's bytes the test last gave to `hold`.
CANVAS_CAMERA = """{
    const canvas = Object.assign(document.createElement("canvas"), {width: 360, height: 360});
    const context = canvas.getContext("2d");
    navigator.mediaDevices.getUserMedia = async () => canvas.captureStream();
    window.hold = async (bytes) => {
        const picture = await createImageBitmap(new Blob([new Uint8Array(bytes)]));
        clearInterval(window.timer);
        window.timer = setInterval(() => context.drawImage(picture, 0, 0, 360, 360), 50);
    };
}"""


def attachment(data, name="upload", kind="application/octet-stream"):
    return {"name": name, "mimeType": kind, "buffer": data}


def foreign_code(*texts):
    """Three plain codes in red, green and blue, as other generators make them."""
    layers = [qrcode.make(text, version=2, box_size=6).convert("L") for text in texts]
    return np.dstack(layers)


def settle(page):
    expect(page.locator("[aria-busy=true]")).to_have_count(0)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def download(page, name):
    """The name and the bytes of the file that a button saves."""
    settle(page)
    with page.expect_download() as started:
        press(page, name)
    return started.value.suggested_filename, started.value.path().read_bytes()


def screenshots(page):
    return (page.screenshot() for _ in range(60))
