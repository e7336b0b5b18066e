import os
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import cqc


@pytest.mark.parametrize(
    ("arguments", "settings", "drawing"),
    [
        ("", {}, {}),
        ("--version 3 --error LHQ --mask 0,3,5", {"version": 3, "error": "LHQ", "mask": (0, 3, 5)}, {}),
        ("--mask shared --colours dark-magenta", {"mask": "shared", "colours": "dark-magenta"}, {}),
        ("--phone example.org --encoding latin-1", {"phone": "example.org", "encoding": "latin-1"}, {}),
        ("--mask 0 --no-palette --border 0", {"mask": 0, "palette": False}, {"border": 0}),
        ("--pilots --scale 2", {"pilots": True}, {"scale": 2}),
        ("--logo text.png --logo-size 0.2", {"logo": "text.png", "logo_size": 0.2}, {}),
        (
            f"--colours {','.join(f'#{n}0{n}0f{n}' for n in range(8))}",
            {"colours": [(16 * n, 16 * n, 240 + n) for n in range(8)]},
            {},
        ),
        ("--no-seal", {"seal": False}, {}),
        ("--seal --error H", {"seal": True, "error": "H"}, {}),
        ("--title Menu", {}, {"title": "Menu"}),
    ],
)
@pytest.mark.parametrize("format", ["png", "svg", "pdf"])
def test_the_file_is_what_the_library_makes(run, arguments, settings, drawing, format):
    assert run(f"encode olá -o out.{format} {arguments}") == (0, b"", "")
    assert Path(f"out.{format}").read_bytes() == cqc.encode("olá", **settings).to_bytes(format, **drawing)


@pytest.mark.parametrize("size", ["--width-mm 14.5", "--module-mm 0.5"])
def test_a_printed_size_is_reported(run, size):
    status, out, err = run(f"encode olá -o - --format pdf --cmyk {size}")
    assert (status, out) == (0, cqc.encode("olá").to_bytes("pdf", width_mm=14.5, cmyk=True))
    assert err == "cqc: version 1, 14.5 mm wide, with modules of 0.50 mm\n"


def test_small_modules_get_a_warning_and_a_file(run):
    status, _, err = run("encode - -o label.svg --width-mm 25", stdin=bytes(2048))
    assert status == 0
    assert "version 21, 25.0 mm wide, with modules of 0.23 mm" in err
    assert "cqc: warning: modules of 0.23 mm may not read" in err
    assert 'width="25mm"' in Path("label.svg").read_text()


@pytest.mark.parametrize("output", ["", "-o out.png"])
def test_a_third_of_a_link_for_phones_gets_a_warning(run, output):
    status, _, err = run(f"encode https://example.org/product --colours compatible {output}")
    assert (status, err.count("cqc: warning: "), err.count("--phone")) == (0, 1, 1)


def test_three_messages_come_from_arguments_or_files(run):
    expected = cqc.encode_layers("r", "g", "b", version=(1, 4, 1)).to_bytes("png")
    Path("red").write_text("r")
    Path("blue").write_text("b")
    assert run("encode r - b --version 1,4,1 -o -", stdin=b"g").out == expected
    assert run("encode -f red -f - -f blue --version 1,4,1 -o -", stdin=b"g").out == expected


@pytest.mark.parametrize(
    "content", [b"", b"line\r\n", b"\xef\xbb\xbfmark\n", "é".encode("utf-16"), bytes(range(256))]
)
def test_a_file_is_encoded_byte_for_byte(run, content):
    Path("in").write_bytes(content)
    assert cqc.decode(run("encode --file in -o -").out).data == content


def test_a_text_file_is_cut_between_characters_unless_only_bytes_fit(run):
    assert run("encode - -o -", stdin="日本語です".encode()).out == cqc.encode("日本語です").to_bytes("png")
    full = ("日" * 14).encode()
    assert cqc.decode(run("encode - -o - --version 1", stdin=full).out).data == full


def test_an_argument_that_is_not_utf8_keeps_its_bytes(run):
    assert cqc.decode(run("encode -o -", os.fsdecode(b"caf\xe9")).out).data == b"caf\xe9"


def test_a_text_that_names_a_file_is_still_text_and_says_so(run):
    result = run("encode text.png -o -")
    assert cqc.decode(result.out).text == "text.png"
    assert "use --file" in result.err


def test_three_bare_words_are_said_to_be_three_messages(run):
    for options in ("", "-o out.png"):
        assert "made three messages" in run(f"encode Hello big world {options}").err
    assert run("encode -o out.png", "Hello there", "big", "world") == (0, b"", "")


def test_without_an_output_it_draws(run):
    result = run("encode hello --border 3")
    assert result[:2] == (0, cqc.encode("hello").to_terminal(border=3).encode() + b"\n")
    assert "for an image, use -o" in result.err


def test_format_overrides_the_name(run):
    assert run("encode hello -o - --format svg").out.startswith(b"<svg")


def test_a_shape_code_takes_its_own_options(run):
    result = run(
        "encode --shape olá --outline circle --glyph circle --glyph-size 0.9 "
        "--foreground white --background navy --rotation-deg 30 --scale 16 -o -"
    )
    expected = cqc.encode_shape(
        "olá",
        outline="circle",
        glyph="circle",
        glyph_size=0.9,
        foreground="white",
        background="navy",
        rotation_deg=30,
    )
    assert result == (0, expected.to_bytes("png", scale=16), "")
    assert run("decode -", stdin=result.out).out.decode() == "olá"


def test_a_shape_codes_logo_keeps_its_transparency(run):
    Image.new("RGBA", (40, 40), (255, 0, 0, 0)).save("clear.png")
    assert run("encode --shape a --background yellow --logo clear.png -o out.png").status == 0
    image = np.asarray(Image.open("out.png").convert("RGB"))
    assert image[len(image) // 2, len(image) // 2].tolist() == [255, 255, 0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("-o text.png", "nothing to encode"),
        ("two words -o text.png", "quote text with spaces"),
        ("a --file three.png -o text.png", "not both"),
        ("- - a -o text.png", "only one of the messages"),
        ("--file gone -o text.png", "gone: No such file or directory"),
        ("--file . -o text.png", "Is a directory"),
        ("--file text.png -o text.png", "is also an input"),
        ("a --logo text.png -o text.png", "is also an input"),
        ("--file three.png --version 1 -o text.png", "would fit it"),
        ("--file /dev/zero -o text.png", "the largest code holds 8,859"),
        ("a -o out.jpg", "must end in one of .png, .svg, .pdf"),
        ("a -o text.png --version x", "version must be a whole number from 1 to 40"),
        ("a -o text.png --version 1,2,3", "three versions need three messages"),
        ("a -o text.png --scale big", "--scale"),
        ("a -o text.png --scale 0", "scale must be"),
        ("a -o text.png --sclae 2", "No such option"),
        ("a -o no/folder.png", "no/folder.png: No such file or directory"),
        ("a -o text.png --cmyk", "only a PDF can be in CMYK"),
        ("a -o text.png --width-mm 20 --module-mm 1", "not both"),
        ("a b c -o text.png --phone d", "--phone takes the green layer"),
        ("€ -o text.png --encoding shift_jis", "is not in shift_jis"),
        ("--file /dev/zero -o text.png", "cqc send"),
        ("a --title t", "--title needs -o FILE"),
        ("a --shape", "--shape needs -o FILE"),
        ("a -o text.png --rotation-deg 0", "--rotation-deg needs --shape"),
        ("a -o text.png --shape --error H", "--error does not go with --shape"),
        ("a b c -o text.png --shape", "holds one text"),
        ("a -o out.pdf --shape", "must be one of png, svg"),
        ("a -o text.png --shape --logo gone.png", "gone.png: no such file"),
    ],
)
def test_a_mistake_is_named_and_changes_no_file(run, tmp_path, arguments, cause):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    status, out, err = run(f"encode {arguments}")
    assert (status, out, err.count("\n")) == (2, b"", 1)
    assert cause in err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
