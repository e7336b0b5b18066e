"""How wide must a printed code be? Simulated, for two printers and two distances from a phone."""

import numpy as np

import channel
import cqc
from experiments.common import load_table, random_text, read_cqc, run_study, save_table, where
from experiments.plotting import LOOKS, draw_curve, one_legend, panels, save_figure

PAYLOADS_BYTES = (40, 120, 300, 1000, 2000)
MODULES_MM = (0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.2, 1.5)
FRAMES, MOST_FAILURES = 40, 1
DRAWN_SCALE = 8
# Assumed, not measured: how far each ink lies from its place and how far it spreads, in millimetres.
PRINTERS = {"press": (0.04, 0.015), "office": (0.08, 0.04)}
# Pixels a millimetre on the label. A 1,920-pixel frame spans about 13 cm from close up.
CAMERAS = {"close": 15, "far": 6}
SITUATIONS = (("press", "close"), ("office", "close"), ("office", "far"))


def link(printer, camera, module_mm):
    """The `print` preset, with the printer's faults and the camera's resolution at their true sizes."""
    drawn_px_per_mm = DRAWN_SCALE / module_mm
    offset_mm, spread_mm = PRINTERS[printer]
    ink, *photograph = channel.load("print").stages
    return channel.Channel(
        [
            channel.Misregistration(offset_mm * drawn_px_per_mm, channel.Uniform(-180, 180)),
            channel.InkSpread(spread_mm * drawn_px_per_mm),
            ink,
            channel.Resample(CAMERAS[camera] / drawn_px_per_mm),
            *photograph,
        ]
    )


def is_reliable(payload_bytes, through):
    failures = 0
    for frame in range(FRAMES):
        text = random_text(np.random.default_rng(frame), payload_bytes)
        photo = through.apply(cqc.encode(text).to_array(DRAWN_SCALE), seed=frame).image
        failures += read_cqc(photo, kinds="cqc") != text.encode()
        if failures > MOST_FAILURES:
            return False
    return True


def smallest_label(payload_bytes, printer, camera):
    symbol = cqc.encode(bytes(payload_bytes))
    module_mm = next(size for size in MODULES_MM if is_reliable(payload_bytes, link(printer, camera, size)))
    return {
        "payload_bytes": payload_bytes,
        "version": symbol.version,
        "printer": printer,
        "camera": camera,
        "module_mm": module_mm,
        "width_mm": module_mm * len(symbol.to_array(scale=1)),
    }


def measure():
    rows = [smallest_label(size, *situation) for situation in SITUATIONS for size in PAYLOADS_BYTES]
    save_table(rows, "label_size", show=True)


def draw():
    rows = load_table("label_size")
    figure, (axes,) = panels(1, 1)
    for (printer, camera), look in zip(SITUATIONS, LOOKS, strict=False):
        label = f"{printer} printer, {CAMERAS[camera]} pixels a millimetre"
        draw_curve(
            axes, where(rows, printer=printer, camera=camera), "payload_bytes", "width_mm", label, look
        )
    axes.set(xlabel="Payload (bytes)", ylabel="Least width, with the margin (mm)", xlim=0, ylim=0)
    one_legend(figure, columns=1)
    save_figure(figure, "label_size")


if __name__ == "__main__":
    run_study(measure, draw)
