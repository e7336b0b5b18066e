"""`cqc scanner`, and the linker that it builds with."""

import json
import shutil
import subprocess

import pytest
from PIL import Image

from cqc.cli import main
from cqc.linking import linked


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_site_is_small_and_the_same_each_time(site, tmp_path):
    for _ in range(2):
        assert main(["scanner", "-o", str(tmp_path / "deep" / "site")]) == 0
    files = contents(tmp_path / "deep" / "site")
    assert files == contents(site)
    assert {"index.html", "cqc.js", "cqc.d.ts", "cqc.wasm"} <= set(files)
    assert sum(map(len, files.values())) < 500_000


def test_the_manifest_names_icons_of_the_sizes_that_it_states(site):
    icons = json.loads((site / "manifest.json").read_text())["icons"]
    assert {icon["sizes"]: Image.open(site / icon["src"]).size for icon in icons} == {
        "192x192": (192, 192),
        "512x512": (512, 512),
    }


@pytest.mark.parametrize(("name", "output"), [("index.html", "."), ("package.json", "."), ("notes", "notes")])
def test_other_files_are_not_replaced(tmp_path, capfd, name, output):
    (tmp_path / name).write_text("mine")
    assert main(["scanner", "-o", str(tmp_path / output)]) == 2
    assert name in capfd.readouterr().err
    assert contents(tmp_path) == {name: b"mine"}


def test_a_page_that_is_not_ours_is_not_replaced(tmp_path, capfd):
    (tmp_path / "index.html").write_text("mine")
    assert main(["scanner", "-o", str(tmp_path / "index.html")]) == 2
    assert "index.html is not a scanner's" in capfd.readouterr().err
    assert contents(tmp_path) == {"index.html": b"mine"}


@pytest.mark.parametrize("name", ["package.json", "worker.js"])
def test_our_single_page_does_not_make_the_folder_ours(tmp_path, name):
    (tmp_path / name).write_text("{}")
    assert [main(["scanner", "-o", str(tmp_path / "index.html")]) for _ in range(2)] == [0, 0]
    assert main(["scanner", "-o", str(tmp_path)]) == 2
    assert (tmp_path / name).read_text() == "{}"


@pytest.mark.parametrize(
    ("name", "content", "status"),
    [
        ("package.json", '{ "type": "module" }\n', 0),
        ("package.json", '{"name": "composite-qr", "version": "0.1.0"}', 0),
        ("package.json", '{"name": "shop", "type": "module"}', 2),
        ("package.json", '{"name": "composite-qr", "dependencies": {"vite": "8"}}', 2),
        ("package.json", "[", 2),
        ("index.html", "mine", 2),
    ],
)
def test_an_older_copy_is_replaced_unless_a_file_in_it_is_the_users(site, tmp_path, name, content, status):
    shutil.copytree(site, tmp_path, dirs_exist_ok=True)
    (tmp_path / name).write_text(content)
    before = contents(tmp_path)
    assert main(["scanner", "-o", str(tmp_path)]) == status
    assert contents(tmp_path) == (before if status else contents(site))


def test_linked_modules_keep_their_own_names_and_run_once(node, tmp_path):
    modules = {
        "a.js": 'import { x as y, next } from "./b.js";\nimport * as c from "./c.js";\n'
        "const x = 1;\nexport const sum = [x, y, next(), c.taken];\n",
        "b.js": "let count = 0;\nexport const x = 2;\nexport function next() { return ++count; }\n",
        "c.js": 'import {\n  next,\n} from "./b.js";\nconst taken = next();\nexport { taken };\n',
    }
    for name, source in modules.items():
        (tmp_path / name).write_text(source)
    script = f"{linked(tmp_path / 'a.js')}console.log(sum.join());"
    printed = subprocess.run([node, "--input-type=module"], input=script, capture_output=True, text=True)
    assert printed.stdout == "1,2,2,1\n"


@pytest.mark.parametrize("source", ["export default 1;", "export let x;", 'import { x } from "./a.js";'])
def test_what_cannot_be_linked_is_refused(tmp_path, source):
    (tmp_path / "a.js").write_text(f"{source}\n")
    with pytest.raises(ValueError, match=r"a\.js"):
        linked(tmp_path / "a.js")
