"""A user's classifier and channel as module:name, and `inspect` on several files."""

import json
import sys
from pathlib import Path

import pytest

from cqc import sweep

MINE = """
import channel
def half(colours, references): return colours > 0.5
def blind(colours, references): return colours * 0
def broken(colours, references): raise KeyError("oops")
dark = channel.Channel([channel.as_stage(lambda image, rng: image * 0)()])
"""


@pytest.fixture(autouse=True)
def mine(images, monkeypatch):
    Path("mine.py").write_text(MINE)
    monkeypatch.setattr(sys, "path", [*sys.path])
    yield
    sys.modules.pop("mine", None)


@pytest.mark.parametrize("name", ["mine:half", "sklearn.naive_bayes:GaussianNB", "qda"])
def test_decode_takes_a_classifier(run, name):
    assert run(f"decode text.png --classifier {name}") == (0, "olá, 世界".encode(), "")


def test_the_classifier_that_is_given_decides(run):
    assert run("decode text.png --classifier mine:blind").status == 1
    assert run("inspect text.png --classifier mine:blind").out[:4] != b"Read"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("mine:broken", "the classifier broken failed: KeyError"),
        ("mine:gone", "cannot import mine:gone"),
        ("a/b:c", "must be module:name"),
        ("mine:dark", "an estimator or a function"),
        ("sklearn.pipeline:Pipeline", "needs arguments"),
    ],
)
def test_a_bad_classifier_is_bad_input(run, name, cause):
    result = run(f"decode text.png --classifier {name}")
    assert (result.status, cause in result.err) == (2, True)


def test_simulate_takes_a_channel(run):
    assert run("simulate text.png --channel mine:dark -o dark.png").status == 0
    assert run("decode dark.png").status == 1
    assert "must be a channel.Channel" in run("simulate text.png --channel mine:half -o dark.png").err


def test_a_sweep_takes_both_and_its_file_never_imports_them(run):
    line = "sweep --channel mine:dark --channel clean --classifier none,mine:half --frames 1 -o a.csv -q"
    assert run(line).status == 0
    del sys.modules["mine"]
    rows = [(row["classifier"], row["ber"] > 0.4) for row in sweep.load("a.csv")]
    assert rows == [("none", True), ("half", True), ("none", False), ("half", False)]
    Path("b.csv").write_text(Path("a.csv").read_text().replace("none", "mine:half"))
    assert (run("plot a.csv -o a.png").status, run("plot b.csv -o b.png").status) == (0, 2)
    assert "mine" not in sys.modules


def test_inspect_goes_through_every_file(run):
    result = run("inspect text.png gone.png blank.png partial.png --json -o all.pdf")
    read, gone, blank, partial = map(json.loads, result.out.splitlines())
    assert (result.status, gone["reason"], blank["reason"]) == (2, "bad-image", "no-code")
    assert (read["text"], read["module_px"], read["spare_capacity"]) == ("olá, 世界", 3, [[1], [1], [1]])
    assert (partial["read"], partial["spare_capacity"][2]) == (False, [None])
    assert b"/Count 2" in (pdf := Path("all.pdf").read_bytes()) and b"/Type3" not in pdf
    assert run("inspect text.png three.png").out.startswith(b"text.png\n  Read: 12 bytes")
    assert "write a .pdf" in run("inspect text.png three.png -o one.png").err
