"""From photos to a channel, and from photos or a sweep to a training set. The photos are simulated."""

import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import channel
import cqc
from cqc import sweep
from cqc.cli import main
from cqc.palette import COLOUR_BITS, colour_numbers

SYMBOL = cqc.encode(np.random.default_rng(0).bytes(180), version=5, error="Q")
CAMERA = channel.load("ink() | gaussian_blur(sigma_px=1.2) | colour_noise(psnr_db={uniform=[13, 19]})")


@pytest.fixture(autouse=True)
def _photos_in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    SYMBOL.save("code.png")
    cqc.encode("Another code", version=5).save("other.png")
    Path("photos").mkdir()
    for seed in range(4):
        Image.fromarray(CAMERA.apply(SYMBOL.to_array(4), seed).image).save(f"photos/{seed}.bmp")


def command(line):
    return main(line.split())


def printed_rates(told):
    rows = re.findall(r"(\w+) +([\d.]+) ± [\d.]+ +([\d.]+)", told)
    return {name: (float(measured), float(predicted)) for name, measured, predicted in rows}


def test_a_fit_predicts_other_photos_whose_errors_come_from_the_worst(capfd):
    def photos(seed):
        for number, blur in enumerate([0.5, 0.7, 0.9, 2.0]):
            camera = CAMERA.with_value("gaussian_blur.sigma_px", blur).with_value("colour_noise.psnr_db", 21)
            yield camera.apply(SYMBOL.to_array(4), [seed, number]).image

    for number, pixels in enumerate(photos(0)):
        Image.fromarray(pixels).save(f"photos/{number}.bmp")
    assert command("fit photos other.png --sent code.png -o camera.toml") == 0
    told = capfd.readouterr().err
    assert "other.png is left out" in told and "4 of the photos" in told and "do not rely" not in told
    settings = {"classifier": "euclidean,kmeans", "reader": "errors-only"}
    seen, unseen = (sweep.measure(photos(seed), SYMBOL, **settings) for seed in (0, 1))
    for own, other, row in zip(seen, unseen, sweep.run("camera.toml", frames=120, **settings), strict=True):
        measured, predicted = printed_rates(told)[row["classifier"]]
        assert measured == pytest.approx(own["ber"], abs=1e-5) and measured > 0.005
        assert [predicted, other["ber"]] == pytest.approx([row["ber"]] * 2, rel=0.35)
        assert row["frr"] == pytest.approx(other["frr"], abs=0.15) and other["frr"] == 0.75


def test_a_fit_that_misses_says_so_even_when_quiet(capfd):
    """The palette alone is tinted, which no stage can imitate."""
    pixels = SYMBOL.to_array(4)
    tinted = np.uint8(pixels * (0.4, 1, 1) + (150, 0, 0))
    tinted[16:-16, 16:-16] = pixels[16:-16, 16:-16]
    Image.fromarray(channel.load("colour_noise(psnr_db=14)").apply(tinted).image).save("tinted.png")
    assert command("fit tinted.png --sent code.png -o camera.toml -q") == 0
    told = capfd.readouterr().err
    assert "do not rely on this channel for mahalanobis" in told and not printed_rates(told)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("fit other.png --sent code.png -o a.toml", "no photo shows the code"),
        ("fit other.png -o a.toml", "no photo shows the test sheet"),
        ("fit other.png --module-mm 0.3 -o a.toml", "has modules of 0.17, 0.25"),
        ("fit other.png --sent code.png --module-mm 0.25 -o a.toml", "does not go with"),
        ("fit other.png --sent code.png -o code.png", "code.png"),
        ("measure photos --sent code.png --export a.npy", "must end in .npz"),
        ("measure photos --sent code.png --export photos/0.bmp", "also an input"),
        ("sweep -o a.npz --export a.npz", "export to another file"),
        ("sweep -o a.csv --export missing/a.npz", "missing/a.npz: No such file"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(line, cause, capfd):
    assert command(line) == 2
    assert cause in capfd.readouterr().err
    assert not list(Path().glob("a.*"))


def test_photos_are_exported_with_the_colours_that_were_sent():
    assert command("measure photos/0.bmp other.png photos/1.bmp --sent code.png --export set.npz") == 0
    with np.load("set.npz") as found:
        assert found["sources"].tolist() == ["photos/0.bmp, page 0", "photos/1.bmp, page 0"]
        assert (found["sizes"].tolist(), found["is_data"].sum()) == ([37, 37], 2 * 1079)
        assert (found["colours"].reshape(2, 37, 37) == colour_numbers(SYMBOL.modules)).all()
        first = found["frame"] == 0
        model = LinearDiscriminantAnalysis().fit(found["samples"][first], found["colours"][first])
        assert model.score(found["samples"][~first], found["colours"][~first]) > 0.8
    assert cqc.decode("photos/2.bmp", classifier=model).layers == SYMBOL.layers


def test_a_sweep_exports_each_frame_that_it_counted_once():
    settings = {"psnr_db": 10, "version": "1,2", "classifier": "threshold,none", "output": "a.csv"}
    sweep.run(**settings, frames=2)
    rows = sweep.run(**settings, frames=3, export="set.npz")
    with np.load("set.npz") as found:
        assert found["sizes"].tolist() == [21] * 3 + [25] * 3
        assert found["sources"][-1] == "channel_name=gaussian, version=2, frame=2"
        is_wrong = (found["samples"] > 0.5) != COLOUR_BITS[found["colours"]]
        assert is_wrong[found["is_data"]].sum() == sum(row["bit_errors"] for row in rows[::2]) > 0


def test_the_palette_is_exported_where_the_code_has_to_be_found():
    sweep.run("ink()", grid="detected,known", scale=4, frames=1, export="a.npz")
    with np.load("a.npz") as found:
        detected, known = found["references"]
    assert detected == pytest.approx(known, abs=0.05) and known != pytest.approx(COLOUR_BITS * 1.0, abs=0.2)


def test_the_nearest_exported_reference_is_what_the_euclidean_classifier_chose():
    rows = sweep.run(
        "covariance", colours="pure,black-and-white", classifier="euclidean", frames=2, export="a.npz"
    )
    with np.load("a.npz") as found:
        references = found["references"]
        assert references.shape == (4, 8, 3) and np.isnan(references[2:]).all()
        nearest = np.linalg.norm(found["samples"][:, None] - references[found["frame"]], axis=2).argmin(
            axis=1
        )
        is_wrong = COLOUR_BITS[nearest] != COLOUR_BITS[found["colours"]]
        assert is_wrong[found["is_data"] & (found["frame"] < 2)].sum() == rows[0]["bit_errors"] > 0
