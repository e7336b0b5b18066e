"""A file that was cut short gives what is there, and says that it broke off."""

import io

import pytest
from PIL import Image
from video_files import on_wall, write_video

import cqc
from cqc.cli import main
from cqc.errors import BrokenOffError
from cqc.images.load import load_pages

TEXTS = [f"frame {number}" for number in range(6)]
FRAMES = [on_wall(cqc.encode(text).to_array(3), height=96, width=96) for text in TEXTS]
VIDEOS = {
    "film.mp4": {"movflags": "faststart"},
    "fragments.mp4": {"movflags": "empty_moov", "frag_duration": "60000"},
    "film.mkv": {},
    "live.webm": {"live": "1"},
    "film.avi": {},
}


@pytest.fixture(scope="module", params=[*VIDEOS, "loop.gif", "loop.png", "pages.tiff"])
def whole(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("whole") / request.param
    if path.name in VIDEOS:
        return write_video(path, FRAMES, **VIDEOS[path.name]).read_bytes()
    first, *further = map(Image.fromarray, FRAMES)
    first.save(path, save_all=True, append_images=further)
    return path.read_bytes()


def cut(content):
    return content[: len(content) * 3 // 4]


def is_a_start(texts):
    return 0 < len(texts) < len(TEXTS) and texts == TEXTS[: len(texts)]


@pytest.mark.parametrize("appended", [b"", bytes(100), b"a camera's own notes"])
def test_a_whole_file_is_not_called_cut(whole, appended):
    if appended.strip(b"\0") and b"webm" in whole[:40]:
        appended = b""  # A live recording has no end, so whatever follows belongs to it.
    assert len(list(load_pages(whole + appended))) == len(FRAMES)


def test_scan_gives_the_first_codes_and_warns(whole):
    with pytest.warns(RuntimeWarning, match=r"broke off after \d (frame|page)"):
        assert is_a_start([reading.text for reading in cqc.scan(cut(whole), kinds="cqc", effort="quick")])
    assert cqc.decode(cut(whole)).text == TEXTS[0]


def test_the_command_lists_the_first_codes_and_fails(whole, tmp_path, capfd):
    (tmp_path / "cut").write_bytes(cut(whole))
    for command in (["decode", "--all"], ["watch"]):
        assert main([*command, str(tmp_path / "cut"), "--kind", "cqc"]) == 2
        listed, told = capfd.readouterr()
        assert is_a_start(listed.splitlines())
        assert "broke off" in told


def test_with_no_code_before_the_cut_the_cut_is_the_error(whole):
    for read in (cqc.decode, cqc.scan):
        with pytest.raises(cqc.ImageError, match="broke off"):
            read(cut(whole), kinds="ean13", effort="quick")


def test_a_gif_may_be_cut_at_any_byte():
    first, *further = (Image.new("RGB", (4, 4), colour) for colour in ("red", "blue", "green"))
    first.save(file := io.BytesIO(), "GIF", save_all=True, append_images=further, duration=100)
    gif = file.getvalue()
    for length in range(gif.rindex(b"!\xf9"), len(gif)):
        pages = []
        with pytest.raises(BrokenOffError):
            pages.extend(load_pages(gif[:length]))
        assert len(pages) >= 2
