"""The manual's commands for each study ask for exactly the points that the study stored."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from cqc.cli import main

ROOT = Path(__file__).parents[1]
PAGES = "".join((ROOT / f"docs/explanation/{name}.md").read_text("utf-8") for name in ("studies", "variants"))
BLOCKS = re.findall(r"<!-- not run: tests/test_studies.py runs it -->\n```sh\n(.*?)```", PAGES, re.DOTALL)


def test_the_commands_find_their_work_already_done(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "figures", tmp_path / "figures"))
    monkeypatch.setattr("cqc.sweep.running.schedule.run_batch", lambda *_: pytest.fail("a point is missing"))
    monkeypatch.setattr("cqc.sweep.plotting.figure.figure_bytes", lambda *_: b"")
    lines = "".join(BLOCKS).replace("\\\n", " ").splitlines()
    assert len(lines) > 10
    for line in lines:
        assert main(shlex.split(line)[1:]) == 0, line


def test_each_figure_has_a_vector_copy_that_a_journal_takes():
    pictures = list((ROOT / "figures").glob("*.png"))
    assert pictures
    assert [each.stem for each in pictures if b"/Type3" in each.with_suffix(".pdf").read_bytes()] == []
