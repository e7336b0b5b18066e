import os
from pathlib import Path

import numpy as np
import pytest

import channel
from channel import Channel, Defocus, Jpeg, Uniform
from channel.stage import KINDS

GOLDEN = Path(__file__).parents[1] / "golden"
EVERY_STAGE = GOLDEN / "channel_format_1.toml"
HAZARDS = GOLDEN / "channel_format_1_hazards.toml"
PRINT_FAULTS = GOLDEN / "channel_format_1_print_faults.toml"
STAGES = [stage for file in (EVERY_STAGE, HAZARDS, PRINT_FAULTS) for stage in channel.load(file).stages]
LINES = dict(
    line.split(" ") for path in GOLDEN.glob("channel_lines*") for line in path.read_text().splitlines()
)


def test_the_stored_file_is_read_and_written_unchanged():
    link = channel.load(EVERY_STAGE)
    assert {stage.kind for stage in STAGES} == set(KINDS)
    for file in (HAZARDS, PRINT_FAULTS):
        assert channel.load(file).to_toml() == file.read_text()
    assert link.to_toml() == EVERY_STAGE.read_text()
    assert link.to_line() == LINES["every_stage"]
    assert channel.load(LINES["every_stage"]) == link


@pytest.mark.parametrize("name", channel.PRESETS)
def test_presets_keep_their_meaning(name):
    link = channel.load(name)
    assert link.to_line() == LINES[name]
    assert Channel.from_line(LINES[name]) == Channel.from_toml(link.to_toml()) == link


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (3, 3), (5, 4, 3)])
def test_every_stage_takes_the_smallest_images(shape):
    for stage in STAGES:
        values = Channel([stage]).apply(np.full(shape, 0.75), seed=0).unclipped
        assert (values.dtype, values.shape[2:]) == (np.float32, (3,)), stage.kind
        assert np.isfinite(values).all(), stage.kind


@pytest.mark.parametrize("stage", STAGES, ids=lambda stage: stage.kind)
def test_a_subclass_may_hand_its_parent_any_floats_and_keep_them(stage):
    class Own(type(stage)):
        def act(self, frame):
            frame.values = given
            super().act(frame)

    image = np.random.default_rng(0).random((9, 12, 3), np.float32)
    given = np.asfortranarray(image, np.float64)
    ours, theirs = (Channel([each]).apply(image).unclipped for each in (stage, Own(**stage._parameters())))
    assert theirs == pytest.approx(ours, abs=0.03)
    assert np.array_equal(given, image)


def test_equal_channels_have_one_line_and_one_hash():
    typed = channel.load(
        ' defocus( radius_px = -0.0 ) | jpeg(subsampling="4:2:0", quality={uniform=[60, 7e1]})'
    )
    built = Channel([Defocus(np.float32(0)), Jpeg(Uniform(60, 70))])
    assert (typed.to_line(), hash(typed)) == (built.to_line(), hash(built))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_files_from_other_editors(tmp_path, encoding, newline):
    path = tmp_path / "câmara (2).TOML"
    path.write_text("# câmara\n" + EVERY_STAGE.read_text(), encoding, newline=newline)
    assert channel.load(str(path)) == channel.load(EVERY_STAGE)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "format = 1"),
        (b"format = 2", "in format 2"),
        (b"format = 1\n[[stages]]", "unknown key 'stages'"),
        (b"format = 1\n[stage]\nkind = 'jpeg'", r"\[\[stage\]\]"),
        (b"format = 1\n[[stage]]\nquality = 3", "have a kind"),
        (b"format = 1\n[[stage", "not valid TOML"),
        (b"\x89PNG", "not UTF-8"),
    ],
)
def test_a_bad_file_is_refused_by_name(tmp_path, content, cause):
    (tmp_path / "bad.toml").write_bytes(content)
    with pytest.raises(ValueError, match=rf"bad\.toml: .*{cause}"):
        channel.load(tmp_path / "bad.toml")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("gausian", "nor a preset .*gaussian"),
        ("lost (1).toml", "neither a channel file"),
        ("defocus(radius_px=1) | gausian", "'gausian' is neither a preset .*gaussian.* nor a stage"),
        ("print |", "'' is neither"),
        ("blur(radius=1)", "unknown kind of stage 'blur'.*defocus"),
        ("defocus(radius=1)", "no parameter 'radius': it has radius_px"),
        ("defocus()", "defocus.radius_px is missing"),
        ("defocus(2)", "not a stage written like"),
        ("defocus(radius_px=nan)", "from 0 to 200"),
        ("defocus(radius_px=true)", "must be a number"),
        ("defocus(radius_px='2')", "must be a number"),
        ("defocus(radius_px={uniform=[2,1]})", "backwards"),
        ("defocus(radius_px={uniform=[-1,1]})", "from 0 to 200"),
        ("resample(scale=2,method='best')", "one of area"),
        ("ink(colours=[[1,2,3]])", "8 x 3"),
        ("ink(colours=[[1,2,3],[1]])", "rows differ"),
        ("colour_noise(psnr_db=9,shifts=[0,0,inf])", "finite"),
        ("colour_noise()", "needs psnr_db"),
        ("colour_noise(psnr_db=9,covariances=[[0,0,0],[0,0,0],[0,0,0]])", "all zero"),
    ],
)
def test_a_bad_description_names_its_cause(line, cause):
    with pytest.raises(ValueError, match=cause):
        channel.load(line)


def test_a_failed_save_leaves_the_old_file_whole(tmp_path, monkeypatch):
    path = tmp_path / "mine.toml"
    channel.load("print").save(path)

    def disk_full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match=r"No space.*mine\.toml"):
        channel.load("screen").save(path)
    assert channel.load(path) == channel.load("print")
    assert list(tmp_path.iterdir()) == [path]


def test_a_wrong_range_is_shown_the_right_form():
    with pytest.raises(ValueError, match=r"defocus\.radius_px .* \{ uniform = \[low, high\] \}"):
        Channel.from_toml('format = 1\n[[stage]]\nkind = "defocus"\nradius_px = [0.5, 2.0]')
    example = "jpeg(quality={uniform=[60, 90]})"
    with pytest.raises(ValueError, match="with a range") as refusal:
        channel.load("defocus(radius_px=0.5..2)")
    assert example in str(refusal.value)
    assert channel.load(example) == Channel([Jpeg(Uniform(60, 90))])


def test_a_preset_in_a_line_stands_for_its_stages():
    (noise,), camera = (channel.load(name).stages for name in ("covariance", "print"))
    assert channel.load("defocus(radius_px=2) | covariance") == Channel([Defocus(2), noise])
    assert channel.load("Print|clean|covariance") == Channel([*camera, noise])


def test_a_kind_may_be_in_capitals():
    in_a_file = Channel.from_toml('format = 1\n[[stage]]\nkind = "DEFOCUS"\nradius_px = 2')
    assert in_a_file == channel.load("Defocus(radius_px=2)") == Channel([Defocus(2)])


def test_no_break_spaces_are_spaces():
    text = EVERY_STAGE.read_text().replace(" ", "\N{NO-BREAK SPACE}")
    assert Channel.from_toml(text) == channel.load(EVERY_STAGE)
