import errno
import hashlib
import io
import itertools
import re
from pathlib import Path

import av
import numpy as np
import pypdfium2
import pytest
import zxingcpp
from PIL import Image

import channel
import cqc
from cqc.streams.densities import page_named
from cqc.streams.pictures import codes
from cqc.streams.saving import paper
from cqc.streams.saving.paper import page_counts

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
    for fact in ("cqc receive", "composite-qr", "stream format 1", hashlib.sha256(DATA).hexdigest()):
        assert fact in text
    assert re.search(r"Made on 2\d{3}-\d\d-\d\d", text)
    page = document[1].render(scale=150 / 72, crop=(0, 410, 0, 0)).to_pil()  # Its top half is enough.
    assert cqc.receive(channel.load("print").apply(page, seed=1).image).data == DATA


def test_a_backups_heading_shows_the_name_within_the_page():
    name = f"✓ Ключи 鍵 {'W' * 33}"
    pdf = paper.paper_backup(b"x" * 99, page_named("low", plain=True), name, 7, has_format_sheet=False)
    text = pypdfium2.PdfDocument(pdf)[0].get_textpage()
    heading = text.get_text_range().splitlines()[0]
    assert heading == f"Page 1 of 3: {name}, 7 bytes".replace("鍵", r"\u9375")
    assert text.get_charbox(len(heading) - 1)[2] < 196 * 72 / 25.4


def test_a_longer_backup_has_more_spare_pages():
    assert page_counts(160_000, page_named("high", plain=False)) == (11, 13)


@pytest.fixture(scope="module")
def plain_backup():
    cqc.encode_stream(DATA[:700], density="low", plain=True).save(
        file := io.BytesIO(), format="pdf", format_sheet=True
    )
    return pypdfium2.PdfDocument(file.getvalue())


def test_a_plain_backup_survives_a_fax(plain_backup):
    page = plain_backup[0].render(scale=204 / 72, crop=(0, 410, 0, 0)).to_pil()
    assert np.ptp(np.asarray(page), axis=2).max() == 0
    lines = page.convert("L").rotate(1, fillcolor=255).resize((page.width, page.height * 98 // 204))
    fax = lines.point(lambda grey: 255 * (grey > 127)).resize(page.size, Image.Resampling.NEAREST)
    assert cqc.receive(fax).data == DATA[:700]


def test_the_format_sheet_and_a_standard_reader_restore_a_backup(plain_backup):
    sheet = (Path(paper.__file__).parent / "format_sheet.txt").read_text()
    assert plain_backup[len(plain_backup) - 1].get_textpage().get_text_range().split() == sheet.split()
    exec(sheet[sheet.index("import hashlib") :], program := {})
    codes = zxingcpp.read_barcodes(plain_backup[0].render(scale=1.5).to_pil())
    assert program["restore"]([code.bytes for code in codes]) == DATA[:700]
    long = (GOLDEN / "packets-1.bin").read_bytes()
    packets = [long[start : start + 88] for start in range(0, len(long), 88)]
    assert program["restore"](packets) == hashlib.shake_128(b"cqc").digest(20_000)


@pytest.mark.parametrize("can_render", [True, False])
def test_a_backup_with_a_page_that_does_not_read_is_not_written(tmp_path, monkeypatch, can_render):
    def second_page_blank(envelope, page):
        return (cells | 7 * (place >= page.codes) for place, cells in enumerate(codes(envelope, page)))

    monkeypatch.setattr(paper, "is_installed", lambda _: can_render)
    monkeypatch.setattr(paper, "codes", second_page_blank)
    with pytest.raises(RuntimeError, match="page 2 of the backup did not read back"):
        cqc.encode_stream(b"keys", density="low").save(tmp_path / "backup.pdf")
    assert not list(tmp_path.iterdir())


def test_a_name_cannot_break_out_of_the_player():
    page = saved(cqc.encode_stream(b"", name="</script><b>/* main.js */"), "html").decode()
    assert page.count("</script>") == 2
    assert page.count("function play") == 1


@pytest.mark.parametrize(
    ("name", "words"), [("a.gif", "save it as .mp4"), ("a.pdf", "pages"), ("a.avi", ".html")]
)
def test_what_cannot_be_saved_leaves_the_old_file(tmp_path, name, words):
    (tmp_path / name).write_text("old")
    with pytest.raises(ValueError, match=words):
        cqc.encode_stream(np.random.default_rng(0).bytes(1_000_000), density="low").save(tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("name", ["format-1.gif", "format-1.mp4", "format-1.pdf", "format-1-plain.pdf"])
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


def test_an_mp4_needs_no_seeking_and_leaves_no_draft(tmp_path, monkeypatch):
    class Pipe(io.BytesIO):
        seek = tell = seekable = None

    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    STREAM.save(pipe := Pipe(), format="mp4")
    assert (cqc.receive(pipe.getvalue()).data, list(tmp_path.iterdir())) == (DATA, [])
