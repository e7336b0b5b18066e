import numpy as np
import pytest
import typer
from PIL import Image
from typer.testing import CliRunner

import channel
from cqc.cli.simulate import simulate

IMAGE = np.random.default_rng(0).integers(0, 256, (30, 40, 3), np.uint8)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(IMAGE).save("in.png")
    app = typer.Typer()
    app.command()(simulate)
    return lambda arguments: CliRunner().invoke(app, arguments, catch_exceptions=False)


@pytest.mark.parametrize("name", ["out.png", "out.TIFF", "out.webp", "out.bmp"])
def test_the_command_writes_what_the_library_gives(run, name):
    result = run(
        f"in.png -o {name} --channel screen --psnr 20 --set jpeg.quality=50 --seed 4 --save-channel c.toml"
    )
    link = channel.load("screen").with_value("colour_noise.psnr_db", 20).with_value("jpeg.quality", 50)
    assert result.exit_code == 0
    assert channel.load("c.toml") == link
    with Image.open(name) as written:
        assert np.array_equal(written, link.apply(IMAGE, seed=4).image)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("-o out.svg", r"must end in one of \.png"),
        ("-o ./in.png", "is the input image"),
        ("-o out.png --save-channel in.png", "is one of the images"),
        ("-o out.png --set jpeg.quality", "NAME=VALUE"),
        ("-o out.png --set jpeg.quality=high", "must be a number"),
        ("-o out.png --channel clean --psnr 12", "no parameter 'colour_noise.psnr_db'"),
        ("-o out.png --page 2", "no page 2"),
    ],
)
def test_a_mistake_is_named_and_writes_nothing(run, tmp_path, arguments, cause):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(ValueError, match=cause):
        run(f"in.png {arguments}")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
