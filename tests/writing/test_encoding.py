import numpy as np
import pytest
import zxingcpp
from hypothesis import given
from hypothesis import strategies as st

import cqc
from cqc.qr.matrix import Matrix
from cqc.qr.segments import data_codewords
from cqc.writing.colour_sets import COLOUR_SETS

AWKWARD_BYTES = {
    "empty": b"",
    "one byte": b"a",
    "NULs": b"\0a\0\0",
    "zeros": bytes(600),
    "not UTF-8": b"\xff\xfe\x80caf\xe9",
    "every byte": bytes(range(256)),
    "equal thirds": b"same!" * 3,
    "leading zeros": b"000000000000001",
    "mixed modes": b"1234567890" * 3 + b"UPPER CASE" * 3 + b"lower case" * 3,
}
MUTED = [(red, green, blue) for red in (30, 220) for green in (20, 240) for blue in (40, 200)]
TEXTS = ["é", "ação, coração", "日本語のテキスト" * 5, "👩‍👩‍👧 🙂" * 4, "a" * 20 + "€", "\ufeffmark"]


def standard_reads(symbol):
    """What zxing-cpp finds in each plane. It passes over a code that holds nothing."""
    planes = symbol.to_array(3).transpose(2, 0, 1).copy()
    return [code for plane in planes for code in zxingcpp.read_barcodes(plane, zxingcpp.BarcodeFormat.QRCode)]


@pytest.mark.parametrize("data", AWKWARD_BYTES.values(), ids=AWKWARD_BYTES)
@pytest.mark.parametrize("palette", [True, False])
def test_any_bytes_come_back_from_both_readers(data, palette):
    symbol = cqc.encode(data, palette=palette)
    reading = cqc.decode(symbol.to_array())
    assert (reading.kind, reading.data) == ("cqc", data)
    assert b"".join(code.bytes for code in standard_reads(symbol)) == data


@pytest.mark.parametrize("text", TEXTS)
def test_a_standard_reader_gets_valid_text_from_each_plane(text):
    symbol = cqc.encode(text)
    assert [code.bytes.decode() for code in standard_reads(symbol)] == [
        p.decode() for p in symbol.layers if p
    ]
    assert "".join(code.text for code in standard_reads(symbol)).lstrip("\ufeff") == text.lstrip("\ufeff")
    assert cqc.decode(symbol.to_array()).text == text


@given(
    st.binary(max_size=200) | st.text(max_size=60),
    st.sampled_from(["L", "M", "Q", "H", "HLQ"]),
    st.booleans(),
)
def test_round_trip(data, error, palette):
    reading = cqc.decode(cqc.encode(data, error=error, palette=palette).to_array(3))
    assert (reading.text if isinstance(data, str) else reading.data) == data


@given(st.lists(st.binary(max_size=30), min_size=3, max_size=3))
def test_three_messages_round_trip(messages):
    reading = cqc.decode(cqc.encode_layers(*messages).to_array(3))
    assert (reading.layers, reading.separate) == (tuple(messages), True)


@pytest.mark.parametrize(
    ("version", "error", "mode", "standard"),
    [
        (1, "L", "numeric", 41),
        (1, "M", "alphanumeric", 20),
        (1, "H", "byte", 7),
        (10, "Q", "byte", 151),
        (40, "L", "byte", 2953),
        (40, "L", "alphanumeric", 4296),
        (40, "L", "numeric", 7089),
    ],
)
def test_capacity_is_exactly_three_times_the_standards(version, error, mode, standard):
    character = {"numeric": b"7", "alphanumeric": b"Q", "byte": b"\xff"}[mode]
    full = character * 3 * standard
    assert cqc.capacity(version, error, mode) == len(full)
    symbol = cqc.encode(full, error=error)
    assert symbol.version == version
    assert [code.bytes for code in standard_reads(symbol)] == [character * standard] * 3
    with pytest.raises(ValueError, match=f"is {len(full) + 1:,} .* holds {len(full):,}"):
        cqc.encode(full + character, version=version, error=error)


@pytest.mark.parametrize(
    ("size", "settings", "advice"),
    [
        (100, {"version": 1}, "Version 3 would fit it"),
        (8000, {}, "Version 38 at level L would fit it"),
        (8860, {}, "The most that fits is 8,859"),
    ],
)
def test_too_much_data_is_told_what_would_fit(size, settings, advice):
    with pytest.raises(ValueError, match=advice):
        cqc.encode(bytes(size), **settings)


def test_a_message_that_is_too_long_is_named():
    with pytest.raises(ValueError, match="The green message is 15 bytes, and version 1 at level M holds 14"):
        cqc.encode_layers("a", "x" * 15, "c", version=1)


def test_text_that_fills_a_layer_drops_its_utf8_mark_rather_than_fail():
    symbol = cqc.encode_layers("é" * 7, "b", "c", version=1)
    assert cqc.decode(symbol.to_array()).text == "é" * 7 + "bc"


def test_levels_and_masks_are_set_per_layer():
    symbol = cqc.encode("per layer", error="LHQ", mask=(7, 0, 3))
    extras = [code.extra for code in standard_reads(symbol)]
    assert [(extra["ECLevel"], extra["DataMask"]) for extra in extras] == [("L", 7), ("H", 0), ("Q", 3)]


def test_a_weaker_level_takes_a_larger_share():
    assert list(map(len, cqc.encode(bytes(17 + 7 + 11), version=1, error="LHQ").layers)) == [17, 7, 11]


def test_a_shared_mask_has_the_least_total_penalty():
    symbol = cqc.encode(b"one mask for all three", mask="shared", seal=False)
    matrices = [Matrix(data_codewords(part, 1, "M"), 1, "M") for part in symbol.layers]
    best = np.sum([each.penalties() for each in matrices], axis=0).argmin()
    assert symbol.masks == (best,) * 3
    assert (symbol.modules[..., 1] == matrices[1].light(best)).all()


def test_equal_layers_still_use_all_eight_colours():
    assert len(np.unique(cqc.encode_layers("a", "a", "a").modules.reshape(-1, 3), axis=0)) == 8


def test_layers_of_different_versions_are_each_a_standard_code():
    symbol = cqc.encode_layers("r", "a longer message in green", "b", version=(1, 4, 1), palette=False)
    image = symbol.to_array(8)
    assert [zxingcpp.read_barcode(image[..., i].copy()).bytes for i in range(3)] == list(symbol.layers)
    assert cqc.decode(image).layers == symbol.layers
    with pytest.raises(ValueError, match="share no grid"):
        _ = symbol.modules
    with pytest.raises(ValueError, match="scale must be a whole number of at least 4"):
        symbol.to_array(3)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"version": 0}, "version must be a whole number from 1 to 40"),
        ({"version": 41}, "version must be"),
        ({"version": 2.0}, "version must be"),
        ({"version": True}, "version must be"),
        ({"version": (1, 2)}, "version takes one value, or three"),
        ({"error": "X"}, "error must be L, M, Q or H"),
        ({"error": "LM"}, "error must be"),
        ({"mask": 8}, "mask must be a whole number from 0 to 7"),
        ({"mask": "best"}, "mask must be .*shared"),
        ({"colours": "pastel"}, "colours must be one of pure"),
        ({"colours": 5}, "or eight RGB triples, not 5"),
        ({"colours": MUTED[:7]}, "or eight RGB triples; got 7 items"),
        ({"colours": [*MUTED[:7], (255, 255)]}, "colour 7 must be three whole numbers"),
        ({"colours": [*MUTED[:7], (256, 0, 0)]}, "colour 7 must be .* from 0 to 255"),
        ({"colours": [*MUTED[:7], "red"]}, "colour 7 must be .* not 'red'"),
        ({"colours": np.array(MUTED) / 255}, "colour 0 must be three whole numbers"),
        ({"colours": [*MUTED[:7], MUTED[2]]}, "colours 2 and 7 are the same"),
        ({"logo_size": 0.2}, "without a logo"),
        ({"version": (1, 2, 1), "pilots": True}, "need one version"),
        ({"mask": 0, "palette": False}, "would read as one plain QR code"),
    ],
)
def test_a_bad_setting_is_named(settings, cause):
    with pytest.raises(ValueError, match=cause):
        cqc.encode_layers("a", "a", "a", **settings)


@pytest.mark.parametrize("colours", [MUTED, np.array(MUTED)])
def test_any_eight_colours_are_drawn_in_the_order_of_their_numbers(colours):
    for symbol in (cqc.encode("r g b", colours=colours), cqc.encode_layers("r ", "g ", "b", colours=colours)):
        image = symbol.to_array(1)
        assert np.array_equal(image[4:-4, 4:-4], np.array(MUTED)[symbol.modules @ (4, 2, 1)])
        assert set(map(tuple, image[1].tolist())) == set(MUTED)
        assert cqc.decode(symbol.to_array(4)).text == "r g b"


@pytest.mark.parametrize("name", COLOUR_SETS)
def test_a_sets_values_give_the_same_code_as_its_name(name):
    named, listed = (
        cqc.encode_layers("a", "b", "c", colours=each) for each in (name, COLOUR_SETS[name].tolist())
    )
    assert np.array_equal(named.to_array(1), listed.to_array(1))


def test_data_is_text_or_bytes():
    assert cqc.encode(bytearray(b"abc")).layers == cqc.encode(memoryview(b"abc")).layers == (b"a", b"b", b"c")
    with pytest.raises(TypeError, match="str or bytes, not int"):
        cqc.encode(5)
    with pytest.raises(ValueError, match="character 1 of the text is a lone surrogate"):
        cqc.encode("a\udc80")


@pytest.mark.parametrize("name", ["palette", "pilots"])
def test_a_switch_takes_only_a_bool(name):
    for value in ("compatible", "no", 1, None):
        with pytest.raises(ValueError, match=f"{name} must be True or False"):
            cqc.encode("a", **{name: value})
        with pytest.raises(ValueError, match=f"{name} must be True or False"):
            cqc.encode_layers("a", "b", "c", **{name: value})
    with pytest.raises(ValueError, match="colours= chooses"):
        cqc.encode("a", **{name: "compatible"})
    for value in (True, False):
        images = [cqc.encode("a", **{name: each}).to_array(1) for each in (value, np.bool_(value))]
        assert np.array_equal(*images)
