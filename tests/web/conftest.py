import contextlib
import io
import os
import shutil
import socket
import threading

import httpx
import numpy as np
import pytest
import uvicorn
from PIL import Image
from playwright.sync_api import expect, sync_playwright

import channel
import cqc
from cqc.web.app import create_app

OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PATIENCE_MS = 30_000


@pytest.fixture(scope="module")
def address(serving):
    with serving(create_app()) as port:
        yield f"http://127.0.0.1:{port}/"


@pytest.fixture(scope="module")
def client(address):
    with httpx.Client(base_url=address, trust_env=False, timeout=PATIENCE_MS / 1000) as client:
        yield client


@pytest.fixture(scope="session")
def file_of():
    def file_of(pixels, format="PNG", **options):
        file = io.BytesIO()
        Image.fromarray(pixels).save(file, format, **options)
        return file.getvalue()

    return file_of


@pytest.fixture(scope="session")
def without_blue():
    """A code of three messages whose blue layer is beyond repair."""
    pixels = cqc.encode_layers("one", "two", "three").to_array(4)
    pixels[52:100, 52:100, 2] = np.random.default_rng(0).choice([0, 255], (12, 12)).repeat(4, 0).repeat(4, 1)
    return pixels


@pytest.fixture(scope="session")
def serving():
    """Runs an application on a free loopback port, and gives that port."""

    @contextlib.contextmanager
    def serving(app):
        server = uvicorn.Server(uvicorn.Config(app, log_config=None, ws="none", timeout_graceful_shutdown=2))
        with socket.create_server(("127.0.0.1", 0)) as listener:
            thread = threading.Thread(target=server.run, args=([listener],))
            thread.start()
            try:
                yield listener.getsockname()[1]
            finally:
                server.should_exit = True
                thread.join()

    return serving


@pytest.fixture(scope="module")
def camera_file(tmp_path_factory, file_of):
    """A second of blank wall, then a simulated photo of a code, as Chromium's Motion JPEG."""
    photo = channel.load("screen").apply(cqc.encode("seen by the camera").to_array(9), seed=1).image
    frames = np.full((2, 480, 640, 3), 200, np.uint8)
    frames[1, 40 : 40 + photo.shape[0], 150 : 150 + photo.shape[1]] = photo
    wall, code = (file_of(frame, "JPEG", quality=92, subsampling="4:2:0") for frame in frames)
    path = tmp_path_factory.mktemp("camera") / "camera.mjpeg"
    path.write_bytes(wall * 30 + code * 300)
    return path


@pytest.fixture(scope="module")
def browser(camera_file):
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("the page's tests need chromium on PATH")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    camera = ["--use-fake-device-for-media-stream", f"--use-file-for-fake-video-capture={camera_file}"]
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        # Chromium will not start as root with its sandbox on.
        yield playwright.chromium.launch(
            executable_path=path, args=OFFLINE + camera, chromium_sandbox=not is_root
        )


@pytest.fixture
def service_workers():
    """Storing a copy of the site takes time, so only a test that asks for it does."""
    return "block"


@pytest.fixture
def page(browser, address, service_workers):
    """Every test of the page also holds it to no script errors, no pop-ups and no other server."""
    faults = []
    viewport = {"width": 1200, "height": 900}
    with browser.new_context(base_url=address, viewport=viewport, service_workers=service_workers) as context:
        page = context.new_page()
        own = (address, "data:", "blob:")
        page.on("pageerror", lambda error: faults.append(error))
        page.on("popup", lambda popup: faults.append(popup))
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        # The first listener starts interception without waiting for it, so a key press could come first.
        page.on("filechooser", lambda _: None)
        yield page
    assert faults == []
