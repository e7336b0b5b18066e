import csv
from pathlib import Path

import pytest
from PIL import Image
from scipy.stats import norm

from cqc.cli import main


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def cqc(line):
    return main(line.split())


def test_a_threshold_agrees_with_q():
    line = "sweep --channel gaussian --psnr 10:14:2 --classifier threshold --frames 300 --seed 5 --jobs 2"
    assert cqc(f"{line} -o out.csv") == 0
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert [(row["psnr_db"], row["frames"]) for row in rows] == [("10", "300"), ("12", "300"), ("14", "300")]
    for row in rows:
        sigma = 10 ** (-float(row["psnr_db"]) / 20)
        assert int(row["bit_errors"]) / int(row["bits"]) == pytest.approx(norm.sf(0.5 / sigma), rel=0.05)


def test_a_sweep_is_summarised_and_plotted(capfd):
    line = "sweep --channel jpeg(quality=9) --vary jpeg.quality=5,50 --classifier none --classifier kmeans"
    assert cqc(f"{line} --frames 2 -o a.csv") == 0
    header, *lines = capfd.readouterr().out.splitlines()
    assert (header.split()[:2], len(lines)) == (["classifier", "jpeg.quality"], 4)
    assert cqc("plot a.csv -y frr --where classifier=none -o a.png") == 0
    assert Image.open("a.png").format == "PNG"
    assert cqc("plot a.csv --where classifier=adaptive -o a.png") == 2
    assert "no row has classifier=adaptive" in capfd.readouterr().err


@pytest.mark.parametrize(("flag", "is_told"), [("", True), ("--fresh", False), ("--quiet", False)])
def test_a_sweep_says_that_it_resumes(flag, is_told, capfd):
    assert cqc("sweep --frames 1 -o a.csv") == 0
    assert not capfd.readouterr().err
    assert cqc(f"sweep --frames 2 -o a.csv {flag}") == 0
    assert ("going on from the rows in a.csv" in capfd.readouterr().err) == is_told


def test_standard_output_gets_the_csv_alone(capfd):
    assert cqc("sweep --psnr -3:3:6 --frames 1 -o -") == 0
    assert [row["psnr_db"] for row in csv.DictReader(capfd.readouterr().out.splitlines())] == ["-3", "3"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sweep --vary jpeg.quality -o a.csv", "NAME=VALUES"),
        ("sweep --channel nowhere -o a.csv", "neither a channel file nor a preset"),
        ("sweep -o missing/a.csv", "No such file"),
        ("sweep -o .", "directory"),
        ("plot missing.csv -o a.png", "No such file"),
    ],
)
def test_bad_input_is_named(line, message, capfd):
    assert cqc(line) == 2
    assert message in capfd.readouterr().err
