"""The manual's commands for each study ask for exactly the points that the study stored."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import cqc
from cqc.cli import main

ROOT = Path(__file__).parents[1]
PAGES = "".join(
    (ROOT / f"docs/explanation/{name}.md").read_text("utf-8")
    for name in ("choosing-a-code", "thesis", "variants")
)
BLOCKS = re.findall(r"<!-- not run: tests/test_studies.py runs it -->\n```sh\n(.*?)```", PAGES, re.DOTALL)


def test_the_commands_find_their_work_already_done(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "figures", tmp_path / "figures"))
    monkeypatch.setattr("cqc.sweep.running.schedule.run_batch", lambda *_: pytest.fail("a point is missing"))
    monkeypatch.setattr("cqc.sweep.plotting.figure.figure_bytes", lambda *_: b"")
    lines = "".join(BLOCKS).replace("\\\n", " ").splitlines()
    assert len(lines) > 10
    for line in lines:
        assert main(shlex.split(line)[1:]) == 0, line


def test_the_manuals_tables_are_those_of_the_csv_files(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    from experiments.tables import pages

    texts = {page: page.read_text("utf-8") for page in pages.PAGES}
    stale = [name for name, text in texts.items() if pages.up_to_date(text) != text]
    assert stale == [], "run: python -m experiments.tables"
    assert sorted(name for text in texts.values() for name in pages.MARKED.findall(text)) == sorted(
        pages.TABLES
    )
    edited = "<!-- table: masks -->\n\n" + pages.markdown("masks").replace(" of ", "1 of ")
    assert pages.up_to_date(edited) != edited
    assert {name for text in texts.values() for name in pages.IN_SENTENCE.findall(text)} == set(pages.VALUES)
    assert "99" not in pages.up_to_date("<!-- value: startup -->99<!-- end -->")


def test_the_citation_names_this_release():
    assert f"\nversion: {cqc.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_each_figure_has_a_vector_copy_that_a_journal_takes():
    pictures = list((ROOT / "figures").glob("*.png"))
    assert pictures
    assert [each.stem for each in pictures if b"/Type3" in each.with_suffix(".pdf").read_bytes()] == []
