"""A tour: make a code, simulate a photo of its print, read that, compare classifiers, and send a file.

Usage: python experiments/demo.py FOLDER
"""

import argparse
import contextlib
import shlex
import sys
from itertools import islice
from pathlib import Path

import av

import channel
from cqc import encode_stream
from cqc.cli import main as cqc

MESSAGE = (
    "Three standard QR codes share this square: one in red, one in green and one in blue. "
    "Together they hold three times as much. Olá! 你好!"
)
SWEEP = (
    "sweep --channel print --vary defocus.radius_px=1,2,4,6 --classifier none,euclidean,adaptive "
    "--frames 10 --fresh -o sweep.csv"
)
BYTES_A_FRAME, SPARE_FRAMES = 8000, 4
"""How long to film for."""


def step(purpose: str, command: str) -> None:
    print(f"\n# {purpose}\n$ cqc {command}", flush=True)
    if status := cqc(shlex.split(command)):
        sys.exit(status)


def film(file: Path, video: str) -> None:
    """A video from a simulated phone, which starts to film once the stream is playing."""
    stream = encode_stream(file.read_bytes(), name=file.name)
    shutter, pictures = channel.RollingShutter(), islice(stream.frames(), 7, None)
    count = stream.size // BYTES_A_FRAME + SPARE_FRAMES
    frames = list(islice(shutter.film(pictures, stream.fps, channel.load("screen")), count))
    with av.open(video, "w") as container:
        track = container.add_stream("libx264", shutter.fps, {"preset": "ultrafast", "crf": "20"})
        track.height, track.width = (side // 2 * 2 for side in frames[0].shape[:2])
        for frame in frames:
            container.mux(track.encode(av.VideoFrame.from_ndarray(frame[: track.height, : track.width])))
        container.mux(track.encode())


def send_through_camera(file: Path) -> None:
    step("Turn a file into moving pictures, for a screen to play", f"send {file} -o player.html")
    print("\n# Film them with a simulated phone, as film.mp4", flush=True)
    film(file, "film.mp4")
    step("Rebuild the file from that film", "receive film.mp4 -o received.png")
    if Path("received.png").read_bytes() != file.read_bytes():
        sys.exit("That is not the file that was sent.")
    print(f"received.png is the same as {file}, byte for byte.")


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with contextlib.chdir(folder):
        step("Make a code", f"encode {shlex.quote(MESSAGE)} -o code.png")
        if sys.stdout.isatty():
            step("Draw it here", f"encode {shlex.quote(MESSAGE)}")
        step("Simulate a hand-held photo of its print", "simulate code.png --channel print -o photo.jpg")
        step("Read the photo", "decode photo.jpg -o message.txt")
        read = Path("message.txt").read_text("utf-8")
        print(read)
        if read != MESSAGE:
            sys.exit("That is not the message that was encoded.")
        step("See what the decoder saw", "inspect photo.jpg -o report.png")
        step("Compare classifiers as the simulated camera loses focus", SWEEP)
        step("Plot the share of codes read", "plot sweep.csv -y frr -o sweep.png")
        send_through_camera(Path("sweep.png"))
    print(f"\nLook in {folder.resolve()} at code.png, photo.jpg, report.png, sweep.png and player.html.")
    print(f"To read an image of your own: {Path(sys.executable).with_name('cqc')} decode IMAGE")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="where the files go")
    main(parser.parse_args().folder)
