"""The rate that the scanner's page reaches in Chromium, with a simulated film of a screen as its camera.

The figures are those of the page's own "Save a report". Chromium plays the film in real time, so run this on
an idle machine.

Usage: python -m experiments.benchmarks.page_transfer [--rounds N] [--films FOLDER]
"""

import argparse
import json
import os
import shutil
import statistics
import tempfile
from itertools import islice
from pathlib import Path

import cv2
import numpy as np
from playwright.sync_api import sync_playwright

import channel
import cqc
from cqc.scanner.site import single_page
from experiments.common import save_table

WIDTH, HEIGHT, FILL = 1920, 1080, 0.9
SHUTTER = channel.RollingShutter(fps=59.5, readout_ms=8, exposure_ms=4)
"""A little slower than the screen, so that a transfer meets every phase between the two."""
FILM_FRAMES = 240
CASES = [("high", 15, 650_000), ("max", 30, 3_000_000)]
"""Density, pictures a second and bytes. A film holds about 1.7 files, as it repeats at its end."""
STEADY_CAMERA = [
    channel.GaussianBlur(0.8),
    channel.Crosstalk(0.1),
    channel.ColourCast(0.85, 0.8, 0.75),
    channel.ToSrgb(),
    channel.ColourNoise(psnr_db=36),
]
PATIENCE_MS = 120_000


def write_film(stream, path):
    """As raw 4:2:0 video, which is what a camera hands to a browser."""
    zoom = FILL * min(np.divide((HEIGHT, WIDTH), next(stream.frames(3)).shape[:2]))
    view = channel.Channel([channel.ToLinear(), channel.Resample(zoom), *STEADY_CAMERA])
    with path.open("wb") as file:
        file.write(f"YUV4MPEG2 W{WIDTH} H{HEIGHT} F{10 * SHUTTER.fps:.0f}:10 Ip A1:1 C420jpeg\n".encode())
        for seen in islice(SHUTTER.film(stream.frames(3), stream.fps, view), FILM_FRAMES):
            down, across = HEIGHT - seen.shape[0], WIDTH - seen.shape[1]
            margins = (down // 2, down - down // 2, across // 2, across - across // 2)
            frame = cv2.copyMakeBorder(seen, *margins, cv2.BORDER_REPLICATE)
            luma, red, blue = cv2.split(cv2.cvtColor(frame, cv2.COLOR_RGB2YCrCb))
            # In the studio range of BT.601. OpenCV's own 4:2:0 would pick the chroma and not average it.
            chroma = (cv2.resize(each, None, None, 0.5, 0.5, cv2.INTER_AREA) for each in (blue, red))
            planes = [16 + luma * (219 / 255), *(128 + (each - 128.0) * (224 / 255) for each in chroma)]
            file.write(b"FRAME\n" + b"".join(each.round().astype(np.uint8).tobytes() for each in planes))


def downloaded(page, button):
    with page.expect_download() as started:
        page.get_by_role("button", name=button).click()
    return started.value.path().read_bytes()


def report_of(browser, scanner, data):
    """One whole transfer, in a fresh profile."""
    with browser.new_context(permissions=["camera"], viewport={"width": 390, "height": 800}) as context:
        page = context.new_page()
        page.goto(f"{scanner.as_uri()}#receive")
        page.get_by_role("button", name="Start camera").click()
        page.locator("#arrived li").wait_for(timeout=PATIENCE_MS)
        if downloaded(page, "Download") != data:
            raise SystemExit("the page received the wrong file")
        page.locator("#receive-panel .report summary").click()
        return json.loads(downloaded(page, "Save a report"))


def measure(playwright, scanner, films, rounds, density, picture_rate, size):
    data = np.random.default_rng(0).bytes(size)
    film = films / f"{density}-{picture_rate}.y4m"
    if not film.exists():
        write_film(cqc.encode_stream(data, name="sample.bin", density=density, fps=picture_rate), film)
    camera = ["--use-fake-device-for-media-stream", f"--use-file-for-fake-video-capture={film}"]
    with playwright.chromium.launch(executable_path=shutil.which("chromium"), args=camera) as browser:
        reports = [report_of(browser, scanner, data) for _ in range(rounds)]
    rates = [report["transfer"]["bytesASecond"] / 1000 for report in reports]
    read, dropped = (sum(report["frames"][name] for report in reports) for name in ("read", "dropped"))
    return {
        "density": density,
        "picture_rate": picture_rate,
        "camera_fps": SHUTTER.fps,
        "file_bytes": size,
        "cores": os.cpu_count(),
        "workers": reports[0]["workers"],
        "rounds": rounds,
        "kb_per_second": statistics.median(rates),
        "least": min(rates),
        "most": max(rates),
        "share_dropped": dropped / (read + dropped),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--films", type=Path, help="a folder that keeps the films, 1.5 GB, for the next run")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        scanner = Path(folder, "scanner.html")
        scanner.write_bytes(single_page())
        films = (options.films or Path(folder)).resolve()
        films.mkdir(parents=True, exist_ok=True)
        rows = [measure(playwright, scanner, films, options.rounds, *case) for case in CASES]
    save_table(rows, "page_transfer", show=True)


if __name__ == "__main__":
    main()
