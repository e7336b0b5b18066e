"""Frames that did not read, saved to be looked at."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import channel
import cqc
from cqc import sweep
from cqc.cli import main
from cqc.writing.formats import SWEEP_NOTE

SOMETIMES = {"psnr_db": 14, "version": 1, "error": "L", "classifier": "threshold"}


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_each_failure_is_saved_with_what_was_sent_and_its_cause():
    failing, clean = sweep.run(**SOMETIMES | {"psnr_db": [14, 30]}, frames=12, failures="a/b")
    saved = sorted(Path("a/b").glob("*.json"))
    assert 0 < len(saved) == 12 - failing["reads"] < 10 and clean["reads"] == 12
    for path in saved:
        settings = json.loads(path.read_text())
        sent, capture = (Image.open(path.with_suffix(end)) for end in (".sent.png", ".capture.png"))
        again = channel.load(settings["channel"]).apply(np.array(sent), [0, settings["frame"], 2])
        assert (again.image == np.array(capture)).all()
        assert len(cqc.decode(sent).data) == cqc.capacity(1, "L")
        assert capture.info[SWEEP_NOTE] == "\n".join(settings["why"])
        assert re.search(r"1 of 1 blocks had more than the 2 wrong bytes", capture.info[SWEEP_NOTE])


def test_the_first_ten_are_saved_however_the_sweep_was_resumed():
    (row,) = sweep.run(**SOMETIMES, frames=60, failures="whole")
    assert row["reads"] < 50 and len(contents("whole")) == 3 * 10
    sweep.run(**SOMETIMES, frames=8, output="a.csv")
    for folder in ("resumed", "finished"):
        assert sweep.run(**SOMETIMES, frames=60, output="a.csv", failures=folder)[0]["reads"] == row["reads"]
        assert contents(folder) == contents("whole")


@pytest.mark.parametrize("psnr_db", [0, 12])
def test_inspect_says_why_even_where_it_finds_no_code_or_reads_it(psnr_db, capfd):
    assert (
        main(
            f"sweep -q --psnr {psnr_db} --error M --classifier none --frames 1 --failures a -o a.csv".split()
        )
        == 0
    )
    assert main(["inspect", *map(str, Path("a").glob("*.capture.png"))]) == (0 if psnr_db else 1)
    said = capfd.readouterr().out
    assert "frame 0 did not read on the known grid" in said
    assert "blocks had more than the 12 wrong bytes" in said
    assert "Read afresh, with the classifier adaptive and soft decoding:" in said


def test_two_sweeps_share_a_folder_and_a_name_cannot_leave_it():
    for seed in range(2):
        sweep.run({"../up": "gaussian"}, psnr_db=-20, grid="detected", frames=1, seed=seed, failures="failed")
    assert [path.name for path in Path().iterdir()] == ["failed"]
    notes = [json.loads(path.read_text())["why"] for path in Path("failed").glob("*.json")]
    assert len(notes) == 2 and all("was not found" in why[1] for why in notes)


@pytest.mark.parametrize(
    ("options", "cause"), [("--reader none --failures a", "needs a reader"), ("--failures file", "file")]
)
def test_a_folder_that_cannot_be_filled_is_refused_before_any_work(options, cause, capfd):
    Path("file").touch()
    assert main(f"sweep -o a.csv {options}".split()) == 2
    assert cause in capfd.readouterr().err
    assert not Path("a.csv").exists()
