import asyncio
import base64
import http.client
import json
import struct
import threading
import zlib
from concurrent.futures import ThreadPoolExecutor, as_completed

import httpx
import numpy as np
import pillow_heif
import pytest
from PIL import Image

from cqc.web import scanning
from cqc.web.app import create_app
from cqc.web.limits import Limits

SCAN = "/api/v1/scan"
BLANK = np.full((40, 40, 3), 255, np.uint8)


def post(file, **limits):
    transport = httpx.ASGITransport(create_app(Limits(**limits)), raise_app_exceptions=False)
    return asyncio.run(httpx.AsyncClient(transport=transport).post(f"http://127.0.0.1{SCAN}", content=file))


def assert_too_large(response, words):
    assert (response.status_code, response.json()["error"]["code"]) == (413, "too-large")
    assert words in response.json()["error"]["message"]


@pytest.fixture
def never_loaded(monkeypatch):
    monkeypatch.setattr("cqc.web.limits.load_pictures", lambda file: pytest.fail("the pixels were loaded"))


def test_bytes_are_limited_whether_or_not_their_length_is_declared(file_of):
    async def chunks():
        yield file
        yield b"0"

    file = file_of(BLANK)
    assert post(file, body_bytes=len(file)).status_code == 200
    assert_too_large(post(file, body_bytes=len(file) - 1), "bytes")
    assert_too_large(post(chunks(), body_bytes=len(file)), "bytes")


@pytest.mark.parametrize("format", ["PNG", "JPEG", "WEBP", "GIF", "BMP", "TIFF", "AVIF", "PPM"])
def test_pixels_are_limited_from_the_header(file_of, never_loaded, format):
    assert_too_large(post(file_of(BLANK, format), pixels=1599), "40 x 40 pixels")


def test_so_are_those_of_a_heic_file(tmp_path, never_loaded):
    pillow_heif.from_pillow(Image.fromarray(BLANK)).save(tmp_path / "blank.heic")
    assert_too_large(post((tmp_path / "blank.heic").read_bytes(), pixels=1599), "40 x 40 pixels")


def test_a_pdf_page_is_measured_before_it_is_drawn(file_of, never_loaded):
    ten_inches_wide = file_of(BLANK, "PDF", resolution=4)
    assert_too_large(post(ten_inches_wide, pixels=8_000_000), "3000 x 3000 pixels")


def test_a_small_file_that_declares_a_huge_image_is_refused(client, file_of, never_loaded):
    file = bytearray(file_of(BLANK))
    file[16:24] = struct.pack(">II", 15_000, 15_000)
    file[29:33] = struct.pack(">I", zlib.crc32(file[12:29]))
    assert_too_large(client.post(SCAN, content=bytes(file)), "15000 x 15000")
    order = {"text": "a", "logo": base64.b64encode(file).decode()}
    assert_too_large(client.post("/api/v1/encode", json=order), "15000 x 15000")


def test_a_later_page_is_measured_too(file_of, never_loaded):
    file = file_of(BLANK, "TIFF", save_all=True, append_images=[Image.new("RGB", (90, 90))])
    assert_too_large(post(file, pixels=5000), "90 x 90")
    assert_too_large(post(file, total_pixels=9000), "together")


@pytest.mark.parametrize("format", ["GIF", "TIFF", "PDF"])
def test_pages_are_limited(file_of, format):
    more = [Image.new("RGB", (40, 40), colour) for colour in ("red", "blue")]
    file = file_of(BLANK, format, save_all=True, append_images=more)
    assert len(post(file, pages=3).json()["pages"]) == 3
    assert_too_large(post(file, pages=2), "2 pages")


def test_requests_work_wait_or_are_turned_away(serving, monkeypatch):
    release, working, counts = threading.Event(), [], []

    def held_scan(*_):
        working.append(1)
        counts.append(len(working))
        release.wait(20)
        working.pop()
        return []

    monkeypatch.setattr(scanning, "_scanned_pages", held_scan)
    with (
        serving(create_app(Limits(working=2, waiting=2))) as port,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=30) as client,
        ThreadPoolExecutor(5) as pool,
    ):
        answers = as_completed([pool.submit(client.post, SCAN, content=b"a") for _ in range(5)])
        refused = next(answers).result()
        assert client.get("/").status_code == 200
        release.set()
        assert (refused.status_code, refused.headers["Retry-After"]) == (503, "1")
        assert [answer.result().status_code for answer in answers] == [200] * 4
        assert client.post(SCAN, content=b"a").status_code == 200
    assert max(counts) == 2


def test_a_stalled_upload_gives_up_its_place(serving):
    with serving(create_app(Limits(working=1, waiting=0, upload_seconds=0.3))) as port:
        for length, code in [("100", "upload-timeout"), ("1", "bad-image")]:
            connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
            connection.request("POST", SCAN, b"a", {"Content-Length": length})
            assert json.load(connection.getresponse())["error"]["code"] == code
            connection.close()


def test_other_sites_may_not_post(client):
    response = client.post("/api/v1/encode", json={"text": "a"}, headers={"Sec-Fetch-Site": "cross-site"})
    assert (response.status_code, response.json()["error"]["code"]) == (403, "cross-site")


def test_the_page_may_load_only_from_its_own_server(client):
    assert client.get("/").headers["Content-Security-Policy"].startswith("default-src 'self';")


def test_a_fault_of_ours_is_json_too(monkeypatch):
    monkeypatch.setattr(scanning, "_scanned_pages", lambda *_: 1 / 0)
    response = post(b"a")
    assert (response.status_code, response.json()["error"]["code"]) == (500, "internal")
