"""A tour: make a code, simulate a photo of its print, read that, and compare classifiers.

Usage: python experiments/demo.py FOLDER
"""

import argparse
import contextlib
import shlex
import sys
from pathlib import Path

from cqc.cli import main as cqc

MESSAGE = (
    "Three standard QR codes share this square: one in red, one in green and one in blue. "
    "Together they hold three times as much. Olá! 你好!"
)
SWEEP = (
    "sweep --channel print --vary defocus.radius_px=1,2,4,6 --classifier none,euclidean,adaptive "
    "--frames 10 --fresh -o sweep.csv"
)


def step(purpose: str, command: str) -> None:
    print(f"\n# {purpose}\n$ cqc {command}", flush=True)
    if status := cqc(shlex.split(command)):
        sys.exit(status)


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
    print(f"\nLook in {folder.resolve()} at code.png, photo.jpg, report.png and sweep.png.")
    print(f"To read an image of your own: {Path(sys.executable).with_name('cqc')} decode IMAGE")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="where the files go")
    main(parser.parse_args().folder)
