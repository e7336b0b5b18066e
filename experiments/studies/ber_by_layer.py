"""Which of the three layers fails first?"""

from experiments.common import load_sweep, new_sweep, run_study, where
from experiments.plotting import draw_curve, letter, one_legend, panels, save_figure, show_every_point

LAYERS = {"red": ("#C62828", "o"), "green": ("#2E7D32", "s"), "blue": ("#1554B8", "^")}
# The title, the channel's name, the channel and its PSNRs.
CASES = {
    "Correlated noise": ("covariance", "covariance", "12:18"),
    "Press inks and noise": ("ink + colour_noise", "ink() | colour_noise(psnr_db=20)", "14:26:2"),
    "Noise, then JPEG": ("colour_noise + jpeg", "colour_noise(psnr_db=20) | jpeg(quality=75)", "4:12"),
}


def measure():
    run = new_sweep("ber_by_layer")
    for _, link, psnr_db in CASES.values():
        run(link, psnr_db=psnr_db, scale=3 if "jpeg" in link else 1, reader="none", frames=200)


def draw():
    rows = load_sweep("ber_by_layer")
    figure, axes = panels(1, 3, height=2.4)
    for each, (name, *_) in zip(axes, CASES.values(), strict=True):
        curve = where(rows, channel_name=name)
        each.set(xlabel="PSNR of the noise (dB)", ylabel="Bit error rate", yscale="log")
        each.locator_params(axis="x", integer=True, nbins=6)
        for layer, look in LAYERS.items():
            draw_curve(each, curve, "psnr_db", f"ber_{layer}", f"{layer} layer", look)
    show_every_point(axes)
    letter(axes, CASES)
    one_legend(figure)
    save_figure(figure, "ber_by_layer")


if __name__ == "__main__":
    run_study(measure, draw)
