import base64
import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from cqc.scanner.site import write_site


def _for_json(value):
    if isinstance(value, np.ndarray):
        height, width = value.shape[:2]
        return {"data": Image.fromarray(value).convert("RGBA").tobytes(), "width": width, "height": height}
    return str(value) if isinstance(value, Path) else {"base64": base64.b64encode(value).decode()}


def _from_json(value):
    return base64.b64decode(value["base64"]) if "base64" in value else value


@pytest.fixture(scope="session")
def node():
    return shutil.which("node") or pytest.skip("the library's tests need Node 20 or later on PATH")


@pytest.fixture(scope="session")
def js(node):
    """Runs one of bridge.js's jobs on each list of arguments. An array of pixels becomes an RGBA image."""

    def js(job, *calls):
        command = [node, Path(__file__).with_name("bridge.js"), job]
        sent = json.dumps(calls, default=_for_json).encode()
        answer = subprocess.run(command, input=sent, stdout=subprocess.PIPE, check=True, timeout=120).stdout
        return json.loads(answer, object_hook=_from_json)

    return js


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    write_site(folder := tmp_path_factory.mktemp("site"))
    return folder
