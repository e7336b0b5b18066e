"""The scanner's folder as an npm package: packed, installed in a project, and used as its users would."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest
from PIL import Image
from playwright.sync_api import expect
from starlette.staticfiles import StaticFiles

import cqc
from cqc.scanner.site import write_site

TOOLS = Path(__file__).parents[2] / "node_modules" / ".bin"
TEXT = "from a package"
READING = """
import { load } from "composite-qr";
import image from "./image.js";

const [{ text }] = (await load()).scan(image);
"""


def run(folder, *command, check=True):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
    assert not (check and done.returncode), done.stdout + done.stderr
    return done


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    if not (npm := shutil.which("npm")) or not (TOOLS / "vite").exists():
        pytest.skip("the package's tests need Node 20, and `npm ci` in the repository")
    site, project = tmp_path_factory.mktemp("site"), tmp_path_factory.mktemp("a project")
    write_site(site)
    (project / "package.json").write_text('{"private": true, "type": "module"}')
    archive = run(project, npm, "pack", "--offline", site).stdout.strip()
    run(project, npm, "install", "--offline", "--no-audit", f"./{archive}")
    image = Image.fromarray(cqc.encode(TEXT).to_array(3)).convert("RGBA")
    fields = f"width: {image.width}, height: {image.height}, data: new Uint8Array({list(image.tobytes())})"
    (project / "image.js").write_text(f"export default {{ {fields} }};")
    return project


def test_the_package_holds_the_library_alone(project):
    package = project / "node_modules" / "composite-qr"
    assert {path.name for path in package.iterdir()} == {"cqc.js", "cqc.wasm", "cqc.d.ts", "package.json"}
    assert json.loads((package / "package.json").read_text())["version"] == cqc.__version__


def test_node_loads_it_with_no_argument(project):
    (project / "read.js").write_text(f"{READING}console.log(text);")
    assert run(project.parent, "node", project / "read.js").stdout == f"{TEXT}\n"


def test_a_page_built_with_vite_loads_it_with_no_argument(project, browser, serving):
    script = f"{READING}document.body.textContent = text;"
    (project / "index.html").write_text(f'<!doctype html><script type="module">{script}</script>')
    assert run(project, TOOLS / "vite", "build").stderr == ""
    with serving(StaticFiles(directory=project / "dist", html=True)) as port, browser.new_page() as page:
        page.goto(f"http://127.0.0.1:{port}/")
        expect(page.locator("body")).to_have_text(TEXT)


@pytest.mark.parametrize("module", ["nodenext", "preserve"])
def test_typescript_finds_the_types(project, module):
    (project / "typed.ts").write_text(
        'import { type Code, load } from "composite-qr";\n'
        "const codes: Code[] = (await load()).scan(new ImageData(1, 1));\n"
        "const wrong: number = codes[0].kind;\n"
    )
    options = ["--noEmit", "--strict", "--target", "es2022", "--module", module]
    errors = run(project, TOOLS / "tsc", *options, "typed.ts", check=False).stdout
    assert [line.split(":")[:2] for line in errors.splitlines() if "error" in line] == [
        ["typed.ts(3,7)", " error TS2322"]
    ]
