import itertools

import numpy as np
import pytest
import segno
import zxingcpp
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from video_files import StandInCamera

import cqc
from cqc.streams.envelope import MAX_FILE_SIZE
from cqc.streams.packets import parse_packet
from cqc.streams.received import safe_name

DATA = np.random.default_rng(1).bytes(4000)
STREAM = cqc.encode_stream(DATA, name="data.bin", density="low")
PICTURES = list(itertools.islice(STREAM.frames(3), 12))


@pytest.mark.parametrize("density", ["max", "high", "medium", "low"])
def test_each_layer_is_a_standard_qr_code_that_holds_a_packet(density):
    picture = next(cqc.encode_stream(np.random.default_rng(0).bytes(9000), density=density).frames(3))
    side = len(picture) // (2 if density == "max" else 1)
    planes = (np.ascontiguousarray(picture[:side, :side, channel]) for channel in range(3))
    assert [parse_packet(zxingcpp.read_barcode(plane).bytes).number for plane in planes] == [0, 1, 2]


def test_the_default_stream_gives_its_file():
    data = np.random.default_rng(0).bytes(20_000)
    assert cqc.receive(cqc.encode_stream(data).frames()).data == data


def test_one_picture_at_the_max_density_holds_48_kb_and_fits_a_1080p_screen():
    data = np.random.default_rng(0).bytes(40_000)
    picture = next(cqc.encode_stream(data, density="max").frames(3))
    assert picture.shape == (1062, 1593, 3)
    assert cqc.receive(picture).data == data


def test_a_plain_stream_is_black_and_white():
    pictures = list(itertools.islice(cqc.encode_stream(DATA[:900], density="low", plain=True).frames(3), 12))
    assert np.unique(pictures[0].reshape(-1, 3)[::7], axis=0).tolist() == [[0, 0, 0], [255, 255, 255]]
    assert cqc.receive(pictures).data == DATA[:900]


def test_an_endless_stream_is_left_as_soon_as_the_file_is_whole():
    reports, late = [], itertools.islice(STREAM.frames(3), 5, None, 2)
    file = cqc.receive(late, progress=lambda *report: reports.append(report))
    assert (file.data, file.name) == (DATA, "data.bin")
    assert reports[:2] == [(3, 11), (6, 11)]
    assert reports.index((11, 11)) == len(reports) - 1


@pytest.mark.parametrize("data", [b"", b"x", bytes(1_000_000)])
def test_a_short_envelope_gets_small_codes(data):
    stream = cqc.encode_stream(data)
    assert len(next(stream.frames(1))) < 80
    assert cqc.receive(stream.frames(3)) == cqc.ReceivedFile(data, "received.bin")


def test_the_layers_that_read_are_used_though_another_does_not():
    def without_blue(picture):
        noise = np.random.default_rng(0).choice([0, 255], (50, 50)).repeat(3, 0).repeat(3, 1)
        picture[60:210, 60:210, 2] = noise
        return picture

    assert cqc.receive(without_blue(picture.copy()) for picture in PICTURES).data == DATA


@pytest.mark.parametrize("middle", [0.3, 0.5, 0.7])
def test_frames_that_each_blend_two_pictures_give_the_file(middle):
    rows = np.linspace(0, 1, len(PICTURES[0]))[:, None, None]
    share = (0.5 + rows - middle).clip(0, 1)
    lights = [(picture / 255) ** 2.2 for picture in PICTURES[:7]]
    blends = [(old + share * (new - old)) ** (1 / 2.2) for old, new in itertools.pairwise(lights)]
    assert cqc.scan(blends[2], effort="quick") == []
    assert cqc.receive([PICTURES[0], *blends]).data == DATA


@pytest.mark.parametrize("seed", range(3))
def test_frames_that_are_all_torn_give_the_file(seed):
    pictures = list(itertools.islice(STREAM.frames(3), 24))
    rows = (len(pictures[0]) * np.random.default_rng(seed).uniform(0.3, 0.7, len(pictures))).astype(int)
    frames = [
        np.vstack([new[:row], old[row:]]) for old, new, row in zip(pictures, pictures[1:], rows, strict=False)
    ]
    assert not any(cqc.scan(frame) for frame in frames[:3])
    assert cqc.receive(frames).data == DATA


@pytest.mark.parametrize("seed", range(4))
def test_torn_frames_of_any_kind_may_follow_each_other(seed):
    streams = [
        cqc.encode_stream(np.random.default_rng(n).bytes(30_000), density="low", plain=n == 1)
        for n in range(2)
    ]
    rng, kinds = np.random.default_rng(seed), [stream.frames(3) for stream in streams]
    rows = len(PICTURES[0]) * rng.choice([0, 0.5, 0.5, 0.5], 8)
    chosen = [kinds[index] for index in rng.integers(2, size=8)]
    frames = [
        np.vstack([next(kind)[: int(row)], next(kind)[int(row) :]])
        for kind, row in zip(chosen, rows, strict=True)
    ]
    with pytest.raises(cqc.DecodeError):
        cqc.receive(frames)


@pytest.mark.parametrize(("fps", "repeated"), [(20, []), (30, [0, 11])])
def test_a_fast_stream_holds_every_tenth_picture(fps, repeated):
    shown = itertools.islice(cqc.encode_stream(DATA, density="low", fps=fps).frames(1), 14)
    assert [
        index for index, pair in enumerate(itertools.pairwise(shown)) if np.array_equal(*pair)
    ] == repeated


def test_a_camera_gives_a_file_and_is_let_go(monkeypatch):
    device = StandInCamera(STREAM.frames(3)).plug_in(monkeypatch)
    assert cqc.receive(0).data == DATA
    assert device.is_released


def test_photos_come_from_a_folder_or_a_list_and_a_damaged_one_is_passed_over(tmp_path):
    (tmp_path / "0.png").write_bytes(b"\x89PNG, cut off")
    paths = [tmp_path / f"{number}.png" for number in range(1, 7)]
    for path, picture in zip(paths, PICTURES, strict=False):
        Image.fromarray(picture).save(path)
    assert cqc.receive(tmp_path).data == cqc.receive(paths[::-1]).data == DATA
    with pytest.raises(cqc.DecodeError, match=r"8 of its 11 packets are missing.*0\.png"):
        cqc.receive([tmp_path / "0.png", paths[0]])


def test_input_without_a_stream_is_explained():
    with pytest.raises(cqc.NotFoundError, match="none is part of a stream"):
        cqc.receive(cqc.encode("hello").to_array(3))
    with pytest.raises(cqc.NotFoundError, match="no code was found"):
        cqc.receive([])


def series(text, count=3):
    parts = segno.make_sequence(text, symbol_count=count)
    return [
        255 - 255 * np.pad(np.array(part.matrix, np.uint8), 4).repeat(3, 0).repeat(3, 1) for part in parts
    ]


def test_a_series_is_joined_by_its_parity_in_any_order():
    ours, other = series("the first message, in three parts"), series("a second message with three parts")
    assert cqc.receive([ours[2], other[1], ours[0], ours[1]]).data == b"the first message, in three parts"
    with pytest.raises(cqc.DecodeError, match="part 2 of 3 is missing"):
        cqc.receive([ours[0], other[1], ours[2]])


def test_layers_are_joined_only_where_their_places_in_the_series_are_known():
    parts = series("one message in six codes, not three", 6)
    first, last, odd, even = (
        np.dstack([parts[index] for index in each]) for each in ((2, 0, 1), (3, 4, 5), (1, 3, 5), (0, 2, 4))
    )
    assert cqc.receive([last, odd, first]).data == b"one message in six codes, not three"
    with pytest.raises(cqc.DecodeError, match="not consecutive parts"):
        cqc.receive([even, odd])


def test_parts_of_two_series_with_one_parity_are_not_joined():
    ours, twin = series("aaaa" + "bbbb", 2), series("aaab" + "abbb", 2)
    with pytest.raises(cqc.DecodeError, match="do not match their parity"):
        cqc.receive([ours[0], twin[1]])


@pytest.mark.parametrize("given_as", [list, iter])
def test_conflicting_parts_end_in_a_refusal_in_any_order(given_as):
    # Every part has the same parity, so any mixture would pass that check.
    parts = [*series("aabb" + "ccdd", 2), *series("eeff" + "gghh", 2)]
    for order in [(0, 3, 1), (0, 2, 1), (0, 1, 2, 3), (0, 2, 3, 1)]:
        with pytest.raises(cqc.DecodeError, match="two series are mixed"):
            cqc.receive(given_as([parts[index] for index in order]))
    with pytest.raises(cqc.DecodeError, match="two series are mixed"):
        cqc.receive(np.hstack(parts))


def test_a_series_before_a_camera_is_not_watched_for_ever():
    assert cqc.receive(itertools.cycle(series("one, two", 2))).data == b"one, two"


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"data": "text"}, "must be the file's bytes"),
        ({"name": "é" * 128}, "256 bytes"),
        ({"name": "\udc80"}, "not valid Unicode"),
        ({"density": "extreme"}, "high, medium, low"),
        ({"fps": 0}, "from 1 to 60"),
        ({"fps": float("nan")}, "from 1 to 60"),
    ],
)
def test_bad_settings_are_named(settings, words):
    with pytest.raises(ValueError, match=words):
        cqc.encode_stream(**{"data": b"", **settings})


def test_a_file_over_the_limit_is_refused():
    with pytest.raises(ValueError, match="over the limit of 67,108,864 bytes"):
        cqc.encode_stream(bytes(MAX_FILE_SIZE + 1))


@pytest.mark.parametrize(
    ("sent", "safe"),
    [
        ("../../up.txt", "up.txt"),
        ("C:\\Windows\\a.dll", "a.dll"),
        (".bashrc", "bashrc"),
        ("-rf", "rf"),
        ("..", "received.bin"),
        ("nul.txt", "_nul.txt"),
        ("a\x1b[2J\u202egpj.exe", "a_[2J_gpj.exe"),
        ("relatório 世界.pdf", "relatório 世界.pdf"),
    ],
)
def test_a_received_name_is_never_a_path(sent, safe):
    assert cqc.receive(cqc.encode_stream(b"x", name=sent, density="low").frames(3)).name == safe


@given(st.text(max_size=300) | st.text("./\\ -\0a", max_size=8))
def test_any_name_becomes_one_visible_component(name):
    safe = safe_name(name)
    assert 0 < len(safe.encode()) <= 255
    assert safe[0] not in ".-"
    assert not set(safe) & set("/\\\0:")


def test_saving_replaces_nothing_not_even_through_a_link(tmp_path):
    (tmp_path / "a.txt").write_text("old")
    (tmp_path / "a (1).txt").symlink_to(tmp_path / "target")
    assert cqc.ReceivedFile(b"new", "a.txt").save(tmp_path) == tmp_path / "a (2).txt"
    assert {path.name: path.read_text() for path in tmp_path.iterdir() if path.exists()} == {
        "a.txt": "old",
        "a (2).txt": "new",
    }
