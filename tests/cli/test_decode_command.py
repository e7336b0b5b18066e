import base64
import json
from pathlib import Path

import numpy as np
import pytest
import qrcode
import zxingcpp
from PIL import Image

import channel
import cqc
from cqc.cli import main
from cqc.core import stages
from cqc.reading.options import options_for
from cqc.reading.photo.pages import survey

TEXT = "olá, 世界"
BINARY = bytes(range(256)) + b"\r\n\n"


def records(result):
    return [json.loads(line) for line in result.out.splitlines()]


def test_one_code_is_its_exact_bytes(run):
    assert run("decode text.png") == (0, TEXT.encode(), "")
    assert run("decode -", stdin=Path("text.png").read_bytes()) == (0, TEXT.encode(), "")


def test_kind_leaves_other_kinds_out(run):
    qrcode.make("plain").save("plain.png")
    only_plain = run("decode plain.png text.png --kind qr")
    assert (only_plain.status, only_plain.out) == (1, b"plain.png\tplain\n")
    assert "only of kind cqc" in only_plain.err
    assert run("decode plain.png text.png --kind qr --kind cqc").status == 0
    assert run("decode plain.png text.png --kind ean13,cqc,qr").status == 0


def test_quick_effort_leaves_out_the_thorough_steps(run, monkeypatch):
    asked, read = [], stages.read
    monkeypatch.setattr(stages, "read", lambda *given: asked.append(given[2]) or read(*given))
    assert (run("decode partial.png --effort quick").status, set(asked)) == (1, {False})
    assert (run("decode partial.png").status, set(asked)) == (1, {False, True})


def test_a_timeout_is_reported_for_each_file(run):
    late = run("decode text.png three.png --json --timeout 1e-9")
    assert (late.status, [record["reason"] for record in records(late)]) == (1, ["timeout"] * 2)
    assert run("decode text.png --timeout 600") == (0, TEXT.encode(), "")


@pytest.mark.parametrize(
    ("option", "words"),
    [("--kind aztec", "ean13"), ("--effort most", "thorough"), ("--timeout 0", "above 0")],
)
def test_a_bad_speed_option_is_refused_once(run, option, words):
    result = run(f"decode text.png three.png {option}")
    assert (result.status, result.out, result.err.count(words)) == (2, b"", 1)


def test_output_goes_to_the_file_alone(run):
    cqc.encode(BINARY).save("binary.png", scale=2)
    assert run("decode binary.png -o out.bin") == (0, b"", "")
    assert Path("out.bin").read_bytes() == BINARY


def test_a_batch_goes_on_past_bad_files_and_exits_with_the_worst_status(run):
    Path("bare").mkdir()
    Path("empty.png").touch()
    Path("cut.png").write_bytes(Path("text.png").read_bytes()[:200])
    result = run("decode gone.png empty.png cut.png bare blank.png text.png")
    assert (result.status, result.out.decode()) == (2, f"text.png\t{TEXT}\n")
    causes = [
        "gone.png: no such file",
        "empty.png: the file is empty",
        "cut.png: the PNG file is cut off",
        "bare: the folder holds no images",
        "blank.png: no code was found",
    ]
    assert all(
        line.startswith(f"cqc: {cause}") for line, cause in zip(result.err.splitlines(), causes, strict=True)
    )
    assert run("decode blank.png text.png").status == 1


def test_a_bug_met_in_one_file_does_not_stop_the_batch(run, monkeypatch):
    def faulty(name, *given, **named):
        return [][0] if name == "blank.png" else survey(name, *given, **named)

    monkeypatch.setattr("cqc.cli.decode.survey", faulty)
    result = run("decode blank.png text.png")
    assert (result.status, result.out.decode()) == (70, f"text.png\t{TEXT}\n")
    assert result.err.startswith("cqc: blank.png: internal error (IndexError")
    assert "Traceback" not in result.err
    monkeypatch.setenv("CQC_TRACEBACK", "1")
    assert "Traceback" in run("decode blank.png").err


def test_a_listing_has_one_line_a_code_whatever_it_holds(run):
    cqc.encode("a\nb\tc\\n").save("lines.png", scale=2)
    cqc.encode(b"\xff\0a").save("binary.png", scale=2)
    assert run("decode lines.png binary.png").out == b"lines.png\ta\\nb\\tc\\\\n\nbinary.png\t\\xff\\x00a\n"


def test_three_messages_are_kept_apart_or_said_to_be_joined(run):
    assert run("decode three.png --layers") == (0, b"red\tone\ngreen\ttwo\nblue\tthree\n", "")
    assert b"three.png\tgreen\ttwo\n" in run("decode three.png text.png").out
    joined = run("decode three.png")
    assert joined.out == b"onetwothree"
    assert "three messages were joined" in joined.err


def test_a_partial_read_fails_and_shows_its_layers_only_when_asked(run):
    Path("out.bin").write_bytes(b"old")
    for options in ("", "--all", "-o out.bin"):
        result = run(f"decode partial.png {options}")
        assert result[:2] == (1, b"")
        assert ": a code was found, but only its red and green layers" in result.err
    assert Path("out.bin").read_bytes() == b"old"
    assert run("decode partial.png --layers")[:2] == (1, b"red\tone\ngreen\ttwo\n")


def test_json_says_whether_a_code_was_sealed(run):
    for seal in (True, False):
        cqc.encode(TEXT, seal=seal).save(f"{seal}.png", scale=2)
    assert [each["sealed"] for each in records(run("decode --json True.png False.png"))] == [True, False]


def test_json_has_a_record_for_each_code_and_failure(run):
    cqc.encode(BINARY).save("binary.png", scale=2)
    result = run("decode --json text.png binary.png partial.png blank.png gone.png")
    text, binary, partial, blank, gone = records(result)
    assert np.allclose(text.pop("corners"), [[12, 12], [75, 12], [75, 75], [12, 75]], atol=1)
    assert "".join(layer["text"] for layer in text.pop("layers")) == TEXT
    assert text == {
        **{"file": "text.png", "kind": "cqc", "text": TEXT, "data": "b2zDoSwg5LiW55WM"},
        **{"page": 0, "version": 1, "separate": False, "sequence": None, "vouched": True},
        **{"phone": None, "parity": None, "part_of": None, "gs1": False, "sealed": True},
    }
    assert (binary["text"], base64.b64decode(binary["data"])) == (None, BINARY)
    assert [layer and layer["text"] for layer in partial["layers"]] == ["one", "two", None]
    assert gone == {"file": "gone.png", "message": "gone.png: no such file", "reason": "bad-image"}
    assert (blank["reason"], result.status) == ("no-code", 2)


def test_all_reads_every_kind_on_every_page(run):
    barcode = zxingcpp.create_barcode("4006381333931", zxingcpp.BarcodeFormat.EAN13)
    pages = [
        Image.open("text.png"),
        qrcode.make("plain", box_size=3).get_image(),
        Image.fromarray(np.array(zxingcpp.write_barcode_to_image(barcode, scale=2))),
        cqc.encode_shape("shape").to_image(),
    ]
    pages[0].save("pages.tiff", save_all=True, append_images=pages[1:])
    assert run("decode pages.tiff").out.decode() == TEXT
    assert run("decode pages.tiff --all").out.decode() == f"{TEXT}\nplain\n4006381333931\nshape\n"
    found = records(run("decode pages.tiff --all --json"))
    assert [(each["page"], each["kind"]) for each in found] == list(
        enumerate(["cqc", "qr", "ean13", "shape"])
    )


def test_all_lists_a_sheet_in_order_and_reports_the_code_that_did_not_read(run):
    tiles = [cqc.encode(f"code {number}").to_array(4) for number in range(6)]
    tiles[4] = tiles[4][..., [1, 1, 1]]
    Image.fromarray(np.vstack([np.hstack(tiles[:3]), np.hstack(tiles[3:])])).save("sheet.png")
    result = run("decode sheet.png --all")
    assert result[:2] == (1, b"code 0\ncode 1\ncode 2\ncode 3\ncode 5\n")
    (complaint,) = result.err.splitlines()
    assert complaint.startswith("cqc: sheet.png, page 0 at (174, 174): a code was found, but")
    *codes, failure = records(run("decode sheet.png --all --json"))
    assert (len(codes), failure["reason"], failure["page"]) == (5, "colour-lost", 0)
    assert records(run("decode blank.png --all --json"))[0]["reason"] == "no-code"


def test_all_does_not_take_a_shape_codes_glyphs_for_an_unread_code(run):
    photo = channel.load("print").apply(cqc.encode_shape("hello", outline="triangle").to_array())
    Image.fromarray(photo.image).save("photo.bmp")
    assert run("decode photo.bmp --all") == (0, b"hello\n", "")


def test_only_an_image_replaces_an_image(run):
    cqc.encode("a").save("drawing.svg")
    assert run("decode text.png -o drawing.svg").status == 2
    picture = Path("blank.png").read_bytes()
    cqc.encode(picture).save("holder.png", scale=2)
    assert run("decode holder.png -o three.png").status == 0
    assert Path("three.png").read_bytes() == picture
    Path("notes.png").write_text("not a picture")
    assert run("decode text.png -o notes.png").status == 0


def test_the_file_behind_standard_input_is_an_input(monkeypatch, capfd):
    with Path("text.png").open() as file:
        monkeypatch.setattr("sys.stdin", file)
        assert main(["decode", "-", "-o", "text.png"]) == 2
    assert "is also an input" in capfd.readouterr().err


def test_scan_points_to_decode(run):
    result = run("scan text.png")
    assert result[:2] == (2, b"")
    assert "cqc decode --all" in result.err


def test_the_readers_settings_reach_the_library(run, monkeypatch):
    assert (
        run(
            "decode text.png --classifier euclidean --reader zxing --binariser otsu --sharpen 5 --all"
        ).out.decode()
        == f"{TEXT}\n"
    )
    assert "raw version 6" in run("decode text.png --layout raw-v6").err
    seen = {}
    monkeypatch.setattr("cqc.cli.decode.options_for", lambda **given: seen.update(given) or options_for())
    run("decode text.png --classifier none --reader zxing --binariser fixed --sharpen 3")
    assert seen == {"classifier": "none", "reader": "zxing", "binariser": "fixed", "sharpen": 3}


def test_a_missing_reader_is_reported_once(run, monkeypatch):
    def missing():
        raise ImportError("apt install libzbar0")

    monkeypatch.setitem(cqc.reading.photo.standard_readers.STANDARD_READERS, "zbar", missing)
    assert run("decode text.png three.png --reader zbar") == (2, b"", "cqc: apt install libzbar0\n")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "required: IMAGE"),
        ("text.png --colour", "unrecognized arguments: --colour"),
        ("text.png --classifier best", "classifier must be one of"),
        ("text.png three.png -o out", "-o holds one code's bytes"),
        ("text.png --all -o out", "-o holds one code's bytes"),
        ("text.png --json -o -", "cannot take both"),
        ("text.png --all --layout raw-v6", "leave out --all"),
        ("text.png -o ./text.png", "is also an input"),
        ("text.png -o blank.png", "blank.png is an image"),
        ("text.png -o no/folder", "no/folder: No such file or directory"),
        ("text.png -o .", "Is a directory"),
        ("-", "empty"),
    ],
)
def test_a_mistake_is_named_and_changes_no_file(run, tmp_path, arguments, cause):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    result = run(f"decode {arguments}")
    assert result[:2] == (2, b"")
    assert cause in result.err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_file_whose_name_looks_like_an_option_follows_two_dashes(run):
    Path("text.png").rename("-x.png")
    assert run("decode -- -x.png").out == TEXT.encode()


def test_one_code_of_a_sheet_comes_with_a_hint_of_the_others(run):
    Image.fromarray(np.tile(cqc.encode("twin").to_array(3), (1, 2, 1))).save("sheet.png")
    assert run("decode sheet.png") == (
        0,
        b"twin",
        "cqc: sheet.png: the page holds more codes; --all reads them\n",
    )
    assert run("decode sheet.png --all") == (0, b"twin\ntwin\n", "")


def test_a_page_with_more_codes_than_the_limit_says_so(run, monkeypatch):
    monkeypatch.setattr("cqc.core.search.Search.is_full", True)
    result = run("decode text.png --all")
    assert (result.status, result.out) == (1, TEXT.encode() + b"\n")
    assert "limit of 4,096 codes" in result.err


def test_an_option_that_is_given_twice_warns(run):
    warning = "cqc: warning: --effort cannot be repeated, so only the last one counts\n"
    assert run("decode text.png --effort quick --effort thorough") == (0, TEXT.encode(), warning)


def test_without_opencv_the_other_kinds_are_skipped_unless_named(run, without):
    without("cv2")
    unread = run("decode blank.png")
    assert (unread.status, unread.err.endswith("the full install, composite-qr, tries harder\n")) == (1, True)
    named = run("decode blank.png --kind ean13")
    assert (named.status, "pip install opencv-python-headless" in named.err) == (2, True)
