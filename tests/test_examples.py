"""The README's and the manual's examples run, and print what they say that they print.

A page's blocks run in order, in an empty folder. Of a shell block, the lines that start with `cqc` run.
A comment after `print(...)`, and a text block with the title "Output", must appear in what is printed.
A block below `<!-- not run: why -->` is left out; one that needs a cluster or a camera must be.
"""

import re
import runpy
import shlex
from pathlib import Path

import pytest
import typer

import cqc
from cqc.cli import main
from cqc.cli.app import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^(<!-- not run: [^\n]+ -->\n+)?```([^\n]*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
NEEDS_CLUSTER_OR_CAMERA = re.compile(r"--scheduler|scheduler=|\b(watch|receive)[ (]\d+\b")


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def examples(text):
    blocks = [(language, body) for excuse, language, body in BLOCK.findall(text) if not excuse]
    return (
        blocks if any(language == "python" or commands(language, body) for language, body in blocks) else []
    )


def commands(language, body):
    lines = body.replace("\\\n", " ").splitlines() if language == "sh" else []
    parsed = [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("cqc ")]
    return [arguments for arguments in parsed if arguments[0] != "serve"]  # That one never ends.


def run_examples(text, capfd):
    names, printed = {"__name__": "example"}, ""
    for language, body in examples(text):
        if language in ("python", "sh"):
            assert not NEEDS_CLUSTER_OR_CAMERA.search(body), "mark this block as not run"
        if language == 'text title="Output"':
            assert [line for line in body.splitlines() if line not in printed] == [], printed
            continue
        for arguments in commands(language, body):
            assert main(arguments) == 0, arguments
        if language == "python":
            exec(body, names)
        printed = "".join(capfd.readouterr())
        lines = iter(printed.splitlines())
        promised = re.findall(r"print\(.*\)  # (.*)", body) if language == "python" else []
        assert [line for line in promised if line not in lines] == [], printed


@pytest.mark.parametrize(
    "page", [str(page.relative_to(ROOT)) for page in PAGES if examples(page.read_text("utf-8"))]
)
def test_a_pages_examples(page, capfd):
    run_examples((ROOT / page).read_text("utf-8"), capfd)


@pytest.mark.parametrize(
    "text",
    [
        "```python\nprint(1)  # 2\n```",
        "```sh\ncqc decode missing.png\n```",
        '```sh\ncqc capacity --version 1 --error M\n```\n```text title="Output"\n43\n```',
    ],
)
def test_a_false_example_is_noticed(text, capfd):
    with pytest.raises(AssertionError):
        run_examples(text, capfd)


def test_the_readmes_picture_reads():
    assert cqc.decode(ROOT / "docs/images/code.png").text.startswith("Three standard QR codes")


def test_the_api_reference_lists_every_public_name():
    listed = re.findall(
        r"^::: cqc\.(\w+)$", (ROOT / "docs/reference/api.md").read_text("utf-8"), re.MULTILINE
    )
    assert sorted(listed) == sorted([*cqc.__all__, "sweep"])


def test_the_command_reference_has_every_option(capfd, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    page = (ROOT / "docs/reference/command.md").read_text("utf-8")
    for command in typer.main.get_command(app).commands:
        section = page.split(f"\n## {command}\n")[1].split("\n## ")[0]
        assert main([command, "--help"]) == 0
        options = set(re.findall(r"--[a-z][a-z-]+", capfd.readouterr().out)) - {"--help"}
        assert options
        assert options - set(re.findall(r"--[a-z][a-z-]+", section)) == set(), command


def test_links_lead_to_files():
    links = [
        (page, link) for page in PAGES for link in re.findall(r"\]\(([^):#]+)[)#]", page.read_text("utf-8"))
    ]
    assert links
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []


def test_the_demo(tmp_path):
    demo = runpy.run_path(str(ROOT / "experiments/demo.py"))
    demo["main"](tmp_path / "out")
    assert cqc.decode("out/photo.jpg").text == demo["MESSAGE"]
    assert Path("out/received.png").read_bytes() == Path("out/sweep.png").read_bytes()
    assert {"report.png", "sweep.png"} <= {path.name for path in Path("out").iterdir()}
