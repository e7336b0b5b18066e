"""The scanner in Firefox and in WebKitGTK: `make browsers`. The suite does not collect this file.

On Debian it needs firefox-esr, webkit2gtk-driver and xvfb. No driver is used: other_browsers.js works the
scanner in a frame, and posts back what it saw.
"""

import contextlib
import itertools
import json
import os
import queue
import shutil
import signal
import subprocess
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from video_files import on_wall

import channel
import cqc
from cqc.scanner import site

TEXT, DATA = "read in another browser", np.random.default_rng(0).bytes(3000)
PATIENCE_SECONDS = 240


def write_inputs(folder):
    site.write_site(folder / "scanner")
    shutil.copy(Path(__file__).with_suffix(".js"), folder / "steps.js")
    (folder / "index.html").write_text('<body><script type="module" src="steps.js"></script>')
    photo = channel.load("screen").apply(cqc.encode(TEXT).to_array(8), seed=1).image
    Image.fromarray(photo).save(folder / "photo.jpg", quality=92)
    for name, data in (("photos", DATA), ("camera", DATA[::-1])):
        pictures = cqc.encode_stream(data, name=name, density="low").frames(4)
        for number, picture in enumerate(itertools.islice(pictures, 6)):
            Image.fromarray(on_wall(picture, height=360, width=480)).save(folder / f"{name}-{number}.png")


@pytest.fixture
def seen_by(tmp_path):
    """Runs a browser on the steps, and gives what they report."""
    reports = queue.Queue()

    class Handler(SimpleHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            if self.path == "/report":
                reports.put(json.loads(body))
            self.send_error(404)

        def log_message(self, *_):
            pass

    def seen_by(command):
        home = {
            name: str(tmp_path) for name in ("HOME", "XDG_CACHE_HOME", "XDG_DATA_HOME", "XDG_CONFIG_HOME")
        }
        arguments = [*command(host.server_port), f"http://127.0.0.1:{host.server_port}/"]
        with subprocess.Popen(arguments, env=os.environ | home, start_new_session=True) as browser:
            try:
                return reports.get(timeout=PATIENCE_SECONDS)
            finally:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(browser.pid, signal.SIGTERM)

    write_inputs(tmp_path)
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), lambda *request: Handler(*request, directory=tmp_path)
    ) as host:
        threading.Thread(target=host.serve_forever, daemon=True).start()
        yield seen_by
        host.shutdown()


def firefox(profile, resists_fingerprinting=False):
    def command(port):
        # The test's own host is the proxy, and forwards nothing, so Firefox reaches no other.
        proxy = {"type": 1, "http": "127.0.0.1", "http_port": port, "ssl": "127.0.0.1", "ssl_port": port}
        settings = {f"network.proxy.{name}": value for name, value in proxy.items()} | {
            "network.proxy.allow_bypass": False,
            "network.proxy.failover_direct": False,
            "network.dns.disabled": True,
            "privacy.resistFingerprinting": resists_fingerprinting,
        }
        lines = (f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in settings.items())
        (profile / "user.js").write_text("".join(lines))
        return ["firefox-esr", "--headless", "--no-remote", "--profile", profile]

    return command


def webkit(*options):
    [browser, *_] = Path("/usr/lib").glob("*/webkit2gtk-*/MiniBrowser")
    return lambda _: ["xvfb-run", "--auto-servernum", browser, *options]


@pytest.mark.parametrize("name", ["Firefox", "WebKit", "WebKit, private"])
def test_a_photo_is_scanned_and_a_file_is_received_and_kept(seen_by, tmp_path_factory, name):
    if name == "Firefox":
        seen = seen_by(firefox(tmp_path_factory.mktemp("profile")))
    else:
        seen = seen_by(webkit(*["--private"] * ("private" in name)))
    assert seen == {
        "notice": "Read 1 code.",
        "payload": TEXT,
        "fromPhotos": list(DATA),
        "afterReload": list(DATA),
        "fromCamera": list(DATA[::-1]),
    }


def test_firefox_says_that_its_guard_against_fingerprinting_hides_the_picture(seen_by, tmp_path_factory):
    seen = seen_by(firefox(tmp_path_factory.mktemp("profile"), resists_fingerprinting=True))
    assert "fingerprinting" in seen["notice"]
