import io
from typing import NamedTuple

import numpy as np
import pytest
from PIL import Image

import cqc
from cqc.cli import main


class Result(NamedTuple):
    status: int
    out: bytes
    err: str


@pytest.fixture(autouse=True)
def images(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cqc.encode("olá, 世界").save("text.png", scale=3)
    three = cqc.encode_layers("one", "two", "three")
    three.save("three.png", scale=3)
    partial = three.to_array(3)
    partial[39:75, 39:75, 2] = np.random.default_rng(0).choice([0, 255], (12, 12)).repeat(3, 0).repeat(3, 1)
    Image.fromarray(partial).save("partial.png")
    Image.new("RGB", (60, 60), "white").save("blank.png")


@pytest.fixture
def run(capfdbinary, monkeypatch):
    """The command in this process, with pipes for its streams. Text is split at spaces."""

    def run(words, *more, stdin=b""):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        status = main([*words.split(), *more])
        out, err = capfdbinary.readouterr()
        return Result(status, out, err.decode())

    return run
