"""The static scanner in Chromium, from a plain host and with none, with a video file as its camera."""

import base64
import io
import itertools
import json
import re
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from page_steps import CANVAS_CAMERA, attachment, download, foreign_code, press, screenshots, settle
from PIL import Image
from playwright.sync_api import expect
from video_files import on_wall

import channel
import cqc
from cqc.cli import main
from cqc.scanner import site
from cqc.streams.densities import page_named
from cqc.streams.envelope import wrap
from cqc.streams.packets import Packetiser

DATA = np.random.default_rng(4).bytes(6000)
STREAM = cqc.encode_stream(DATA, name="../sent é.bin", density="low")
PICTURES = list(itertools.islice(STREAM.frames(3), 9))
OTHER_PICTURES = list(itertools.islice(cqc.encode_stream(DATA[:3000], name="b", density="low").frames(3), 5))
LABEL = cqc.encode_layers("seen", "by the", "camera").to_array(6)
# Its first back camera has a fixed focus, and none films 60 frames a second.
PHONE = """{
    window.calls = {opened: [], applied: [], locks: 0};
    const devices = navigator.mediaDevices, open = devices.getUserMedia.bind(devices);
    let lens;
    devices.getUserMedia = async ({video}) => {
        lens = video.deviceId?.exact ?? "wide";
        calls.opened.push(`${lens} ${Object.entries(video.frameRate)}`);
        if (lens === "gone" || video.frameRate.exact) throw new DOMException("", "OverconstrainedError");
        return open({video: true});
    };
    devices.enumerateDevices = async () => ["wide", "front", "main"].map((id) => ({
        kind: "videoinput", deviceId: id, label: id,
        getCapabilities: () => ({facingMode: [id === "front" ? "user" : "environment"]}),
    }));
    Object.assign(MediaStreamTrack.prototype, {
        getSettings: () => ({deviceId: lens}),
        getCapabilities: () => ({
            torch: true, zoom: {min: 1, max: 5, step: 1}, focusMode: lens === "wide" ? [] : ["continuous"],
        }),
        applyConstraints: async ({advanced}) => calls.applied.push({...advanced[0]}),
    });
    WakeLock.prototype.request = async () => (calls.locks++, {release() {}});
    HTMLVideoElement.prototype.requestVideoFrameCallback = () => {};
}"""
UPDATE = """async () => {
    const {installing} = await (await navigator.serviceWorker.ready).update();
    await new Promise((resolve) => (installing.onstatechange = resolve));
    return installing.state;
}"""
NO_CAMERA = """navigator.mediaDevices.getUserMedia = () =>
    Promise.reject(new DOMException("as WebKit says it", "OverconstrainedError"))"""
HOME_SCREEN = """Object.assign(navigator, {
    standalone: true,
    canShare: () => true,
    share: async ({files: [file]}) => void (window.shared = [file.name, await file.text()]),
})"""
# What Firefox does to a canvas to resist fingerprinting, and a private window of WebKit to a Blob.
BLANK_CANVAS = """OffscreenCanvasRenderingContext2D.prototype.getImageData = (x, y, width, height) =>
    new ImageData(new Uint8ClampedArray(4 * width * height).fill(255), width);"""
NO_BLOBS = """{
    const put = IDBObjectStore.prototype.put;
    IDBObjectStore.prototype.put = function (value, key) {
        if (Object.values(value).some((each) => each instanceof Blob)) throw new DOMException("");
        return put.call(this, value, key);
    };
}"""


@pytest.fixture(scope="module")
def camera_file(tmp_path_factory, file_of):
    """A simulated film of a label beside the stream, as Chromium's Motion JPEG."""
    scenes = (on_wall(picture, LABEL, height=270, width=440) for picture in PICTURES)
    photos = (channel.Channel([channel.GaussianBlur(0.5)]).apply(scene, seed=1).image for scene in scenes)
    path = tmp_path_factory.mktemp("camera") / "camera.mjpeg"
    path.write_bytes(b"".join(file_of(each, "JPEG", quality=92, subsampling="4:2:0") * 2 for each in photos))
    return path


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    """A static host that has the site at a path of its own, notes each request, and can go silent."""
    root = tmp_path_factory.mktemp("host")
    host = SimpleNamespace(folder=root / "any" / "path", requests=[], is_up=True)
    site.write_site(host.folder)

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            host.requests.append(self.path)
            if host.is_up:
                super().do_GET()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), lambda *request: Handler(*request, directory=root)) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        host.address = f"http://127.0.0.1:{server.server_port}/any/path/"
        yield host
        server.shutdown()


@pytest.fixture
def address(host):
    host.is_up = True
    return host.address


@pytest.fixture
def give(page, file_of):
    """Chooses files in the open tool, by their names. A picture becomes a PNG."""

    def give(**files):
        chosen = [
            attachment(file if isinstance(file, bytes) else file_of(file), name)
            for name, file in files.items()
        ]
        page.locator("[role=tabpanel]:visible [multiple]").set_input_files(chosen)
        settle(page)

    return give


def picture_of(text, number=0):
    """As Send shows it. One picture holds the whole of a short text."""
    pictures = cqc.encode_stream(text.encode(), name="message.txt", density="low").frames(3)
    return next(itertools.islice(pictures, number, None))


def before_the_worker(page, host, script):
    patched = script + (host.folder / "worker.js").read_text("utf-8")
    page.route("**/worker.js", lambda route: route.fulfill(body=patched))


def agree(page, name):
    page.once("dialog", lambda question: question.accept())
    press(page, name)


def scan_and_receive(page, button="Start camera"):
    press(page, button)
    expect(page.locator("#findings .payload").filter(has_text="by the")).to_be_visible()
    expect(page.locator("#scan-panel video")).to_be_hidden()
    page.get_by_role("tab", name="Receive").click()
    press(page, button)
    assert download(page, "Download sent é.bin") == ("sent é.bin", DATA)
    expect(page.locator("#receive-panel video")).to_be_hidden()


@pytest.mark.parametrize("service_workers", ["allow"])
def test_a_scan_and_a_transfer_make_no_request_work_offline_and_a_newer_copy_follows(page, host, monkeypatch):
    page.context.grant_permissions(["camera"])
    page.goto("./")
    expect(page.get_by_text("now works with no network")).to_be_visible()
    host.requests.clear()
    page.on("request", lambda request: request.url.startswith("http") and host.requests.append(request.url))
    scan_and_receive(page)
    assert [each for each in host.requests if "offline.js" not in each] == []
    page.locator("#receive-panel .report summary").click()
    report = json.loads(download(page, "Save a report")[1])
    assert (report["camera"]["width"], report["camera"]["height"]) == (440, 270)
    assert report["frames"]["read"] >= report["frames"]["withCodes"] >= 6
    assert (
        len(DATA) / 2 < report["transfer"]["bytesASecond"] * report["transfer"]["seconds"] < 1.1 * len(DATA)
    )
    assert not re.search("sent é|deviceId", json.dumps(report, ensure_ascii=False))
    agree(page, "Remove sent é.bin")
    expect(page.locator("#nothing-yet")).to_be_visible()
    expect(page.locator("#receive-notice")).to_be_empty()

    host.is_up = False
    page.evaluate("caches.keys().then(([name]) => caches.delete(name))")
    page.evaluate("dispatchEvent(new Event('online'))")
    expect(page.get_by_text("now works with no network")).to_be_hidden()
    host.is_up = True
    page.reload()
    expect(page.get_by_text("now works with no network")).to_be_visible()

    host.is_up = False
    page.context.set_offline(True)
    page.goto("index.html?from=home")
    scan_and_receive(page)

    with_tools = site.with_tools
    monkeypatch.setattr(site, "with_tools", lambda page: with_tools(page.replace("Scanner for", "Newer")))
    site.write_site(host.folder)
    host.is_up = True
    page.context.set_offline(False)
    newer = (host.folder / "index.html").read_bytes()
    (host.folder / "index.html").write_bytes(newer.replace(b"Newer", b"Not yet uploaded"))
    assert page.evaluate(UPDATE) == "redundant"
    (host.folder / "index.html").write_bytes(newer)
    page.reload()
    press(page, "Reload")
    expect(page.get_by_role("heading", level=1)).to_contain_text("Newer")
    expect(page.locator("#arrived")).to_contain_text("sent é.bin")
    assert len(page.evaluate("caches.keys()")) == 1


def test_the_single_file_reads_a_shared_screen_with_no_network(browser, tmp_path):
    assert main(["scanner", "-o", str(tmp_path / "scanner.html")]) == 0
    with browser.new_context(offline=True, permissions=["camera"]) as context:
        page = context.new_page()
        # Chromium has no window to share here, so the camera's film stands in for one.
        page.add_init_script("navigator.mediaDevices.getDisplayMedia = navigator.mediaDevices.getUserMedia")
        page.goto((tmp_path / "scanner.html").as_uri())
        scan_and_receive(page, "Share a screen")
        page.reload()
        assert download(page, "Download sent é.bin")[1] == DATA


def test_two_files_add_up_across_a_reload_and_each_photo_is_accounted_for(page, give):
    page.goto("./#receive")
    damaged = PICTURES[2].copy()
    damaged[60:200, 60:200, 2] = 255
    give(
        a=PICTURES[0],
        b=OTHER_PICTURES[0],
        same=PICTURES[0],
        part=damaged,
        wall=LABEL * 0,
        label=LABEL,
        junk=b"?",
    )
    expect(page.locator("#receive-log li")).to_contain_text(
        [
            "a Added 3 packets",
            "b Added 3 packets",
            "same Added nothing new",
            "part Added 2 packets. 1 code did not read",
            "wall Added nothing: no code was found",
            "label Added nothing: its codes are not part of a file",
            "junk Added nothing. The file is not a picture",
        ]
    )
    page.reload()
    expect(page.locator("#transfers .count")).to_have_count(2)
    assert sorted(page.locator("#transfers .share").all_inner_texts()) == [
        "31%",
        "37%",
    ]
    for source in ("part", "b"):
        row = page.locator("#transfers li").filter(has_text=f"Last from {source},")
        expect(row).to_contain_text(re.compile(r"File [0-9A-F]{4} "))
    give(**{str(index): each for index, each in enumerate(PICTURES[3:] + OTHER_PICTURES[1:])})
    assert download(page, "Download sent é.bin")[1] == DATA
    assert download(page, "Download b")[1] == DATA[:3000]

    give(next=next(cqc.encode_stream(DATA[::-1], density="low").frames(3)))
    expect(page.get_by_role("button", name="Download")).to_have_count(0)
    page.get_by_text("Received earlier: 2 files").click()
    assert download(page, "Download b")[1] == DATA[:3000]


def test_packets_that_a_release_stored_are_taken_up(page, give):
    """This is the form in which users' browsers hold them."""
    layers = [list(layer) for layer in cqc.decode(PICTURES[0]).layers]
    page.goto("manifest.json")
    page.evaluate(
        """(layers) => new Promise((done) => {
            const opening = indexedDB.open("cqc-scanner", 1);
            opening.onupgradeneeded = () => {
                opening.result.createObjectStore("files", {keyPath: "key"})
                    .put({key: "stream 00 40 64", name: "old.txt", blob: new Blob(["old"]), time: 1});
                const pieces = opening.result.createObjectStore("pieces");
                layers.forEach((layer, at) => pieces.put({bytes: new Uint8Array(layer)}, ["stream", at]));
            };
            opening.onsuccess = () => done(opening.result.close());
        })""",
        layers,
    )
    page.goto("./#receive")
    expect(page.locator("#transfers .count")).to_have_text("3 of 16 packets")
    page.get_by_text("Received earlier").click()
    assert download(page, "Download old.txt")[1] == b"old"
    give(**{str(index): each for index, each in enumerate(PICTURES[1:])})
    assert download(page, "Download sent é.bin")[1] == DATA


def test_saved_streams_are_read_in_the_browser(page, give):
    files = {format: io.BytesIO() for format in ("mp4", "gif")}
    for format, file in files.items():
        cqc.encode_stream(DATA[:2000], name=format, density="low").save(file, format=format)
    page.goto("./#receive")
    give(**{format: file.getvalue() for format, file in files.items()})
    assert [download(page, f"Download {format}")[1] for format in files] == [DATA[:2000]] * 2


def test_several_photos_on_a_small_phone(page, give):
    page.set_viewport_size({"width": 320, "height": 568})
    page.goto("./")
    give(first=cqc.encode("日本語のテキスト", encoding="shift_jis").to_array(4), wall=LABEL * 0, junk=b"?")
    expect(page.locator("#scan-notice")).to_be_in_viewport(ratio=1)
    expect(page.locator(".payload")).to_be_in_viewport()
    expect(page.locator("#findings li")).to_contain_text(
        ["first", "wall: no code", "junk: the file is not a picture"]
    )
    assert download(page, "Download") == ("payload.txt", "日本語のテキスト".encode())
    assert download(page, "Bytes")[1] == "日本語のテキスト".encode("shift_jis")
    assert min(each.bounding_box()["height"] for each in page.locator("button:visible").all()) >= 44
    give(junk=b"?")
    expect(page.locator("#scan-notice.bad")).to_be_in_viewport(ratio=1)


def test_a_phones_cameras_torch_zoom_and_wake_lock(page):
    """Chromium's camera has none of them, so this checks only what the page asks for."""
    page.context.grant_permissions(["camera"])
    page.add_init_script(PHONE)
    page.goto("./")
    cameras = page.get_by_role("combobox", name="Camera")
    press(page, "Start camera")
    expect(cameras).to_have_value("main")
    press(page, "Torch")
    page.get_by_role("slider", name="Zoom").fill("3")
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    cameras.select_option("front")
    press(page, "Stop camera")
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    assert page.evaluate("calls") == {
        "opened": ["wide ideal,30", "main ideal,30", "front ideal,30"],
        "applied": [{"torch": True}, {"torch": True, "zoom": 3}],
        "locks": 3,
    }

    page.get_by_role("tab", name="Receive").click()
    page.reload()
    press(page, "Start camera")
    expect(cameras).to_have_value("front")
    assert page.evaluate("calls.opened") == ["front exact,60", "front ideal,60"]
    cameras.evaluate("(list) => list.add(new Option('gone'))")
    cameras.select_option("gone")
    expect(cameras).to_have_value("main")


def test_a_live_code_is_outlined_with_its_rate_or_with_advice(page, file_of):
    page.add_init_script(CANVAS_CAMERA)
    page.goto("./#receive")
    press(page, "Start camera")
    damaged = LABEL.copy()
    damaged[78:146, 78:146] = 255
    page.evaluate("hold", list(file_of(damaged)))
    expect(page.locator("#receive-notice")).to_contain_text("Hold still")
    expect(page.locator("#receive-panel path.unread")).to_be_visible()
    for count, picture in zip((3, 6), PICTURES, strict=False):
        page.evaluate("hold", list(file_of(picture)))
        expect(page.locator("#transfers .count")).to_contain_text(f"{count} of 16")
    expect(page.locator("#transfers .count")).to_contain_text(re.compile(r"(B|bytes)/s · \d+\ss\sleft"))
    expect(page.locator("#receive-panel path.read")).to_be_visible()


def test_what_is_thrown_away_stays_away_and_a_file_that_is_shown_again_comes_first(page, file_of, give):
    page.add_init_script(CANVAS_CAMERA)
    page.goto("./#receive")
    give(first=picture_of("PIN is 1111"))
    give(second=picture_of("PIN is 2222"))
    press(page, "Start camera")
    page.evaluate("hold", list(file_of(picture_of("PIN is 1111"))))
    expect(page.locator("#receive-notice")).to_contain_text("Already here: message.txt")
    expect(page.locator(".payload:visible")).to_have_text(["PIN is 1111"])
    agree(page, "Remove message.txt")
    expect(page.locator("#receive-notice")).to_have_text("Nothing new is in view.")
    expect(page.locator("#arrivals .payload")).to_have_text(["PIN is 2222"])

    page.evaluate("hold", list(file_of(PICTURES[0])))
    agree(page, "Discard")
    expect(page.locator("#receive-notice")).to_have_text("Nothing new is in view.")
    expect(page.locator("#transfers li")).to_have_count(0)
    give(first=picture_of("PIN is 1111"))
    expect(page.locator("#receive-notice")).to_contain_text("Received message.txt")
    give(second=picture_of("PIN is 2222"))
    expect(page.locator("#receive-log")).to_contain_text("its file is already here")
    expect(page.locator(".payload:visible")).to_have_text(["PIN is 2222"])


def test_a_backup_says_which_pages_it_has_until_its_file_arrives_by_any_way(page, host, give):
    def sheet(kind, packetiser, number):
        codes = [
            cqc.encode_layers(*(packetiser.packet(first + layer).to_bytes() for layer in range(3)))
            for first in range(number * kind.packets, (number + 1) * kind.packets, 3)
        ]
        return np.vstack([np.hstack([code.to_array(3) for code in codes[row::3]]) for row in range(3)])

    before_the_worker(page, host, NO_BLOBS)
    page.goto("./#receive")
    kind = page_named("low", plain=False)
    give(scan=sheet(kind, Packetiser(wrap(DATA, "../sent é.bin"), kind.block_size), 2))
    words = "needs about 1 more page; page 3 has been read whole"
    expect(page.locator("#receive-notice")).to_contain_text(words)
    page.reload()
    expect(page.locator("#transfers")).to_contain_text(words)
    give(**{str(index): each for index, each in enumerate(PICTURES)})
    expect(page.locator("#transfers li")).to_have_count(0)
    page.reload()
    assert download(page, "Download sent é.bin")[1] == DATA
    expect(page.locator("#transfers li")).to_have_count(0)


def test_the_page_knows_each_kind_of_backup():
    source = (Path(site.__file__).parent / "worker" / "inbox.js").read_text("utf-8")
    table = re.findall(r"(\d+): (\d+)", re.search(r"PACKETS_A_PAGE = (.*);", source)[1])
    pages = [page_named(name, plain) for name in ("high", "medium", "low") for plain in (False, True)]
    assert sorted(table) == sorted((str(each.block_size), str(each.packets)) for each in pages)


def test_a_long_text_is_copied_whole_and_a_home_screen_app_shares_it(page, give):
    text = "a line of a long text\n" * 3000
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.add_init_script(HOME_SCREEN)
    page.goto("./#receive")
    give(long=picture_of(text), more=picture_of(text, 1))
    press(page, "Copy")
    assert page.evaluate("navigator.clipboard.readText()") == text
    press(page, "Download message.txt")
    assert page.wait_for_function("() => window.shared").json_value() == ["message.txt", text]


def test_scan_names_the_cause_and_reports_a_frame_only_with_consent(page, give, file_of):
    page.add_init_script(NO_CAMERA)
    page.goto("./")
    frames = [Image.fromarray(cqc.encode(text).to_array(4)) for text in ("one", "two")]
    frames[0].save(gif := io.BytesIO(), "GIF", save_all=True, append_images=frames[1:])
    give(gif=gif.getvalue(), a=b"", b=file_of(LABEL)[:40], c=file_of(LABEL, "TIFF"), d=b"%PDF-1.4")
    lines = [
        "frame 1 of 2",
        "two",
        "a: the file is empty",
        "b: the picture is damaged",
        "c: this",
        "d: this page",
    ]
    expect(page.locator("#findings li")).to_contain_text(lines)
    press(page, "Start camera")
    expect(page.locator("#scan-notice")).to_have_text("No camera was found.")
    expect(page.locator("#findings li")).to_contain_text(lines)

    blurred = channel.Channel([channel.GaussianBlur(9)]).apply(LABEL).image
    give(blurred=blurred)
    expect(page.locator("#scan-panel")).to_contain_text("focus")
    expect(page.locator("#scan-panel")).not_to_contain_text("closer")
    page.locator("#scan-panel .report summary").click()
    assert json.loads(download(page, "Save a report")[1])["lastUnreadFrame"] is None
    page.get_by_role("checkbox", name="Include the last frame").check()
    report = json.loads(download(page, "Save a report")[1])
    frame = Image.open(io.BytesIO(base64.b64decode(report["lastUnreadFrame"].partition(",")[2])))
    assert np.array_equal(frame.convert("RGB"), blurred)
    assert "OverconstrainedError" in report["faults"][0]


def test_a_code_with_neither_seal_nor_palette_is_shown_as_unconfirmed(page, give, file_of):
    page.add_init_script(CANVAS_CAMERA)
    page.goto("./")
    press(page, "Start camera")
    page.evaluate("hold", list(file_of(foreign_code("https://example.org/", "seen", "live"))))
    expect(page.locator(".payload")).to_have_text(["https://example.org/", "seen", "live"])
    expect(page.locator("#findings a")).to_have_count(0)
    give(photo=foreign_code("in", "a", "photo"))
    expect(page.locator(".payload")).to_have_text(["in", "a", "photo"])
    expect(page.locator("#scan-notice")).to_have_text("Read 1 unconfirmed code.")
    expect(page.locator("#findings h3")).to_contain_text("Colour code, unconfirmed")


def test_a_page_that_cannot_work_says_why(browser, page, host, give):
    before_the_worker(page, host, BLANK_CANVAS)
    page.goto("./")
    give(label=LABEL)
    expect(page.locator("#scan-notice")).to_contain_text("fingerprinting")
    expect(page.locator("#unstarted")).to_have_count(0)
    page.route("**/scanner.js", lambda route: route.fulfill(body="", content_type="text/plain"))
    page.reload()
    expect(page.get_by_text("The scanner has not started")).to_be_visible()
    with browser.new_page() as from_disk:
        from_disk.goto((host.folder / "index.html").as_uri())
        expect(from_disk.get_by_text("does not work when opened from disk")).to_be_visible()


@pytest.mark.parametrize(("refresh_ms", "is_offered"), [(16.7, True), (33.3, False)])
def test_send_offers_the_faster_rate_on_a_screen_that_can_show_it(page, refresh_ms, is_offered):
    page.add_init_script(
        f"window.shown = 0; requestAnimationFrame = (show) => setTimeout(() => show(++shown * {refresh_ms}))"
    )
    page.goto("./#send")
    page.get_by_label("Any file").set_input_files(attachment(np.random.default_rng(0).bytes(1_000_000)))
    expect(page.locator("#send-notice")).to_contain_text("4 seconds")
    page.wait_for_function("() => shown > 15", polling=20)
    expect(page.get_by_label("Play faster")).to_be_visible(visible=is_offered)
    if is_offered:
        page.get_by_label("Play faster").evaluate("(box) => box.click()")
        expect(page.locator("#send-notice")).to_contain_text(re.compile("[23] seconds"))


def test_send_plays_a_text_or_an_edited_file_until_back_is_pressed(page, tmp_path):
    page.set_viewport_size({"width": 500, "height": 500})
    page.goto("./#send")
    page.get_by_label("Send a text").check()
    page.get_by_label("Text to send").fill("olá")
    expect(page.get_by_text("Flashing colours")).to_be_visible()
    expect(page.get_by_role("button", name="MP4")).to_have_count(0)
    page.get_by_role("button", name="Play on this screen").dblclick()
    assert cqc.receive(screenshots(page)) == cqc.ReceivedFile("olá".encode(), "message.txt")
    page.go_back()
    expect(page.locator(".player")).to_have_count(0)

    page.get_by_label("Send a file").check()
    page.get_by_label("Density").select_option("low")
    expect(page.get_by_label("Play faster")).not_to_be_checked()
    for content in (b"draft", DATA[:2000]):
        (tmp_path / "mine.bin").write_bytes(content)
        page.get_by_label("Any file").set_input_files(tmp_path / "mine.bin")
        settle(page)
    press(page, "Play on this screen")
    assert cqc.receive(screenshots(page)) == cqc.ReceivedFile(DATA[:2000], "mine.bin")
    page.locator(".player").click()
    expect(page.locator(".player")).to_have_count(0)
    assert page.url.endswith("#send")


def test_the_manuals_scanner_works_in_twenty_lines(page, host):
    manual = (Path(__file__).parents[2] / "docs/reference/javascript.md").read_text("utf-8")
    example = re.search(r"```html\n(.*?)```", manual, re.DOTALL)[1]
    assert len(example.splitlines()) <= 20
    (host.folder / "own.html").write_text(example, "utf-8")
    page.context.grant_permissions(["camera"])
    page.goto("own.html")
    expect(page.locator("output")).to_have_text("seenby thecamera")
