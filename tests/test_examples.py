"""The README's and the manual's examples run, and print what their comments say."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

import cqc
from cqc.cli import main

ROOT = Path(__file__).parents[1]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def examples(page, language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL))


@pytest.mark.parametrize("page", ["README.md", "docs/how-to/make-codes.md", "docs/reference/reading.md"])
def test_python_examples(page, capsys):
    code = examples(page, "python")
    exec(code, {})
    printed = capsys.readouterr().out.splitlines()
    assert printed
    assert printed == re.findall(r"print\(.*\)  # (.*)", code)


@pytest.mark.parametrize("page", ["README.md", "docs/reference/command.md"])
def test_command_examples(page, capfd):
    lines = [shlex.split(line, comments=True) for line in examples(page, "sh").splitlines()]
    for program, *arguments in lines:
        if program == "cqc" and arguments != ["serve"]:
            assert main(arguments) == 0, arguments
    assert "Hello, colour" in capfd.readouterr().out


def test_the_readmes_picture_reads():
    assert cqc.decode(ROOT / "docs/images/code.png").text.startswith("Three standard QR codes")


def test_links_lead_to_files():
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    links = [
        (page, link) for page in pages for link in re.findall(r"\]\(([^):#]+)[)#]", page.read_text("utf-8"))
    ]
    assert links
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []


def test_the_demo(tmp_path):
    demo = runpy.run_path(str(ROOT / "experiments/demo.py"))
    demo["main"](tmp_path / "out")
    assert cqc.decode("out/photo.jpg").text == demo["MESSAGE"]
    assert {"report.png", "sweep.png"} <= {path.name for path in Path("out").iterdir()}
