import errno
import io
import itertools
from pathlib import Path

import av
import numpy as np
import pypdfium2
import pytest
from PIL import Image

import channel
import cqc

GOLDEN = Path(__file__).parents[1] / "golden" / "streams"
DATA = np.random.default_rng(2).bytes(5000)
STREAM = cqc.encode_stream(DATA, name="données.bin", density="low")


def saved(stream, format):
    stream.save(file := io.BytesIO(), format=format)
    return file.getvalue()


def test_a_gif_loops_through_the_streams_own_pictures():
    gif = saved(cqc.encode_stream(DATA, name="données.bin", density="low", fps=15), "gif")
    image = Image.open(io.BytesIO(gif))
    assert (image.info["loop"], image.info["duration"]) == (0, 70)
    image.seek(3)
    assert np.array_equal(image.convert("RGB"), next(itertools.islice(STREAM.frames(), 3, None)))
    assert cqc.receive(gif).data == DATA


def test_an_mp4_is_of_the_kind_that_phones_play(tmp_path):
    STREAM.save(tmp_path / "stream.MP4")
    with av.open(tmp_path / "stream.MP4") as container:
        codec, rate = container.streams.video[0].codec_context, container.streams.video[0].average_rate
        assert (codec.name, codec.pix_fmt, rate) == ("h264", "yuv420p", STREAM.fps)
        first = next(container.decode()).to_ndarray(format="rgb24")
    assert np.array_equal(first > 127, next(STREAM.frames()) > 127)
    assert np.abs(first - next(STREAM.frames()).astype(int)).mean() < 15
    assert cqc.receive(tmp_path / "stream.MP4") == cqc.ReceivedFile(DATA, "données.bin")


def test_a_paper_backup_survives_print_and_a_lost_page():
    document = pypdfium2.PdfDocument(saved(cqc.encode_stream(DATA, name="données.bin"), "pdf"))
    text = document[1].get_textpage().get_text_range()
    assert len(document) == 2
    assert "Page 2 of 2: données.bin, 5,000 bytes" in text
    assert "cqc receive" in text
    page = document[1].render(scale=150 / 72, crop=(0, 410, 0, 0)).to_pil()  # Its top half is enough.
    assert cqc.receive(channel.load("print").apply(page, seed=1).image).data == DATA


def test_a_longer_backup_has_more_spare_pages():
    document = pypdfium2.PdfDocument(saved(cqc.encode_stream(np.random.default_rng(0).bytes(160_000)), "pdf"))
    assert "Any 11 of the 13 pages" in document[0].get_textpage().get_text_range()


def test_a_name_cannot_break_out_of_the_player():
    page = saved(cqc.encode_stream(b"", name="</script><b>/* player.js */"), "html").decode()
    assert page.count("</script>") == 2
    assert page.count("export function play") == 1


@pytest.mark.parametrize(
    ("name", "words"), [("a.gif", "save it as .mp4"), ("a.pdf", "pages"), ("a.avi", ".html")]
)
def test_what_cannot_be_saved_leaves_the_old_file(tmp_path, name, words):
    (tmp_path / name).write_text("old")
    with pytest.raises(ValueError, match=words):
        cqc.encode_stream(np.random.default_rng(0).bytes(1_000_000), density="low").save(tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("name", ["format-1.gif", "format-1.mp4", "format-1.pdf"])
def test_streams_of_format_1_still_open(name):
    assert cqc.receive(GOLDEN / name) == cqc.ReceivedFile(b"Stream format 1. " * 100, "golden é.txt")


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
@pytest.mark.parametrize("format", ["mp4", "gif"])
def test_a_failure_to_write_arrives_as_it_was_raised(format, failure, capfd):
    class FullDisk(io.BytesIO):
        def write(self, data):
            if self.tell() + len(data) > 20_000:
                raise failure
            return super().write(data)

    with pytest.raises(type(failure)) as raised:
        STREAM.save(FullDisk(), format=format)
    assert (raised.value, capfd.readouterr().err) == (failure, "")


def test_an_mp4_that_lost_its_end_still_gives_the_file():
    video = saved(STREAM, "mp4")
    assert cqc.receive(video[: len(video) * 3 // 4]).data == DATA
