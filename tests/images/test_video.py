import io

import av
import numpy as np
import pytest
from PIL import Image
from video_files import CODECS, FAST, on_wall, write_video

import cqc
from cqc.images.sources import frames_of

CODE = on_wall(cqc.encode("filmed").to_array(4))
BLANK = on_wall()


@pytest.mark.parametrize("suffix", CODECS)
def test_each_container_gives_its_frames_and_their_times(tmp_path, suffix):
    path = write_video(tmp_path / f"film{suffix}", [BLANK, BLANK, CODE], fps=10)
    frames = list(frames_of(path))
    assert [frame.number for frame in frames] == [0, 1, 2]
    assert [frame.seconds for frame in frames] == pytest.approx([0, 0.1, 0.2])
    reading = cqc.decode(path)
    assert (reading.text, reading.page) == ("filmed", 2)


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("rotation", [0, 90, 180, -90])
def test_a_phones_rotation_and_mirroring_are_undone(tmp_path, rotation, mirrored):
    stored = np.rot90(CODE[:, ::-1] if mirrored else CODE, -rotation // 90)
    (frame,) = frames_of(write_video(tmp_path / "turned.mp4", [stored], rotation=rotation, mirrored=mirrored))
    assert frame.pixels.shape == CODE.shape
    assert np.abs(frame.pixels - CODE.astype(int)).mean() < 8


@pytest.mark.parametrize(("is_full_range", "green"), [(False, (173, 42, 26)), (True, (182, 30, 12))])
def test_a_videos_colour_matrix_and_range_are_followed(tmp_path, is_full_range, green):
    planes = np.repeat(np.array(green, np.uint8), [256, 64, 64]).reshape(24, 16)
    with av.open(tmp_path / "green.mp4", "w") as container:
        track = container.add_stream("libx264", 30, {"qp": "0"}, width=16, height=16, pix_fmt="yuv420p")
        frame, bt709 = av.VideoFrame.from_ndarray(planes, "yuv420p"), 1
        for each in (frame, track.codec_context):
            each.colorspace, each.color_range = bt709, 1 + is_full_range
        container.mux([*track.encode(frame), *track.encode()])
    (frame,) = frames_of(tmp_path / "green.mp4")
    assert frame.pixels[8, 8] == pytest.approx((0, 255, 0), abs=4)


def test_a_video_may_be_bytes_or_an_open_file(tmp_path):
    content = write_video(tmp_path / "film.mp4", [CODE]).read_bytes()
    for source in (content, io.BytesIO(content)):
        assert [reading.text for reading in cqc.watch(source)] == ["filmed"]


def test_a_video_is_not_held_to_the_limit_on_pages(tmp_path, monkeypatch):
    monkeypatch.setattr("cqc.limits.MAX_PAGES", 2)
    assert len(list(frames_of(write_video(tmp_path / "film.mp4", [BLANK] * 3)))) == 3


@pytest.mark.parametrize("suffix", CODECS)
def test_a_frame_over_the_limit_is_refused(tmp_path, monkeypatch, suffix):
    path = write_video(tmp_path / f"film{suffix}", [BLANK])
    monkeypatch.setattr("cqc.limits.MAX_VIDEO_PIXELS", 320 * 160 - 1)
    with pytest.raises(cqc.ImageError, match="is over a video's limit of 51,199 pixels"):
        list(frames_of(path))


def test_a_cut_off_video_is_named(tmp_path):
    path = write_video(tmp_path / "film.mp4", [CODE] * 3)
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(cqc.ImageError, match=r"film\.mp4: the MP4 file is cut off"):
        list(frames_of(path))


def test_sound_alone_is_no_video(tmp_path):
    with av.open(tmp_path / "sound.mp4", "w") as container:
        track = container.add_stream("aac", 8000, layout="mono")
        silence = av.AudioFrame.from_ndarray(np.zeros((1, 2048), np.float32), "fltp", "mono")
        silence.sample_rate = 8000
        container.mux([*track.encode(silence), *track.encode()])
    with pytest.raises(cqc.ImageError, match="holds no video"):
        list(frames_of(tmp_path / "sound.mp4"))


def test_a_playlist_is_not_followed(tmp_path):
    write_video(tmp_path / "film.mp4", [CODE])
    (tmp_path / "list.mp4").write_text("ffconcat version 1.0\nfile film.mp4\n")
    with pytest.raises(cqc.ImageError, match="known format"):
        list(frames_of(tmp_path / "list.mp4"))


def test_a_folder_gives_its_images_in_order_and_a_bad_one_holds_up_none(tmp_path):
    for name, grey in (("10.png", 10), ("2.PNG", 2), (".hidden.png", 0)):
        Image.new("L", (8, 8), grey).save(tmp_path / name)
    (tmp_path / "notes.txt").write_text("not an image")
    (tmp_path / "1.jpg").write_text("nor is this")
    frames = frames_of(tmp_path)
    assert [next(frames).pixels.max() for _ in range(2)] == [2, 10]
    with pytest.raises(cqc.ImageError, match=r"1\.jpg"):
        next(frames)


def test_an_array_is_one_frame_or_a_stack_of_them():
    stack = np.stack([CODE, BLANK])
    assert [len(list(frames_of(each))) for each in (CODE, CODE[..., 0], stack, stack[..., 0])] == [1, 1, 2, 2]


@pytest.mark.parametrize("source", [None, 1.5, True, [None]])
def test_what_is_no_source_is_named(source):
    with pytest.raises(cqc.ImageError, match="expected"):
        list(frames_of(source))


def test_a_damaged_frame_does_not_end_the_video(tmp_path):
    cqc.encode_stream(b"survivor", density="low").save(path := tmp_path / "film.mp4")
    with av.open(path) as container:
        start = list(container.demux())[2].pos
    content = bytearray(path.read_bytes())
    content[start : start + 64] = b"\xff" * 64
    assert len(list(frames_of(content))) == len(list(frames_of(path))) - 1


def test_a_phones_hdr_video_reads(tmp_path):
    bt2020, hybrid_log_gamma = 9, 18
    with av.open(tmp_path / "hdr.mov", "w") as container:
        track = container.add_stream(
            "libx265", 30, FAST["libx265"], width=320, height=160, pix_fmt="yuv420p10le"
        )
        codec = track.codec_context
        codec.colorspace, codec.color_primaries, codec.color_trc = bt2020, bt2020, hybrid_log_gamma
        # With fewer frames than its delay, x265 gives them random decoding times, which the muxer may refuse.
        for frame in [*(av.VideoFrame.from_ndarray(CODE) for _ in range(4)), None]:
            container.mux(track.encode(frame))
    assert cqc.decode(tmp_path / "hdr.mov").text == "filmed"
