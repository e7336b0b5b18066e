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
    return lambda arguments, stdin=None: CliRunner().invoke(app, arguments, stdin, catch_exceptions=False)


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


def test_pages_count_from_0_in_a_file_or_standard_input(run, tmp_path):
    pages = [IMAGE, 255 - IMAGE]
    Image.fromarray(pages[0]).save("in.tiff", save_all=True, append_images=[Image.fromarray(pages[1])])
    for arguments, page in (("in.tiff", 0), ("in.tiff --page 0", 0), ("- --page 1", 1)):
        run(f"{arguments} -o out.png --channel clean", (tmp_path / "in.tiff").read_bytes())
        with Image.open("out.png") as written:
            assert np.array_equal(written, pages[page])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("-o out.svg", r"must end in one of \.png"),
        ("-o ./in.png", "is also an input"),
        ("-o out.png --save-channel in.png", "is also an input"),
        ("-o out.png --save-channel out.png", "is the output image"),
        ("-o out.png --set jpeg.quality", "NAME=VALUE"),
        ("-o out.png --set jpeg.quality=high", "must be a number"),
        ("-o out.png --channel clean --psnr 12", "no parameter 'colour_noise.psnr_db'"),
        ("-o out.png --page 1", "no page 1: pages count from 0"),
    ],
)
def test_a_mistake_is_named_and_writes_nothing(run, tmp_path, arguments, cause):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(ValueError, match=cause):
        run(f"in.png {arguments}")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
