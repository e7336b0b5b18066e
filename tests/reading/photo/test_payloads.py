import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from types import ModuleType

import numpy as np
import pytest
from captures import full_symbol, through, unreadable
from hypothesis import given
from hypothesis import strategies as st
from layer_readers import READERS
from PIL import Image

import cqc
from cqc.reading.photo.standard_readers import STANDARD_READERS

PAYLOADS = [
    b"",
    b"x",
    bytes(60),
    b"\xff\xfe\x80" * 9,
    b"abc" * 3,
    "héllo 世界 🙂",
    "0123456789" * 9,
    "HELLO WORLD",
]


@given(st.binary(max_size=150) | st.text(max_size=60), st.sampled_from("LMQH"))
def test_any_payload_round_trips_through_a_grid(payload, level):
    reading = cqc.decode_grid(cqc.encode(payload, error=level).modules)
    assert (reading.text if isinstance(payload, str) else reading.data) == payload


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("payload", PAYLOADS)
def test_no_reader_changes_a_payload(payload, reader):
    reading = cqc.decode(through("screen", cqc.encode(payload).to_array(6)), reader=reader)
    assert reading.data == (payload.encode() if isinstance(payload, str) else payload)


def test_a_missing_zbar_says_how_to_install_it(monkeypatch):
    STANDARD_READERS["zbar"].cache_clear()
    # pyzbar imports, but its wrapper does not, as when it finds no library to load.
    monkeypatch.setitem(sys.modules, "pyzbar", ModuleType("pyzbar"))
    monkeypatch.delitem(sys.modules, "pyzbar.wrapper", raising=False)
    with pytest.raises(ImportError, match="apt install libzbar0"):
        cqc.decode(full_symbol(1).to_array(), reader="zbar")


def test_bytes_in_our_own_codes_are_not_guessed_into_text():
    assert cqc.decode(cqc.encode("café au lait".encode("latin-1")).to_array()).text is None


def test_the_palette_tells_one_payload_from_three_messages():
    symbols = [
        cqc.encode("abc", seal=False),
        cqc.encode_layers("a", "b", "c"),
        cqc.encode("abc", palette=False, seal=False),
    ]
    for preset in ("clean", "print"):
        assert [cqc.decode(through(preset, each.to_array(7))).separate for each in symbols] == [
            False,
            True,
            None,
        ]


def test_every_page_is_searched(tmp_path):
    first, second = full_symbol(1), full_symbol(1, seed=1)
    blank = Image.new("RGB", (232, 232), "white")
    blank.save(
        tmp_path / "pages.tiff", save_all=True, append_images=[first.to_image(), blank, second.to_image()]
    )
    assert [(each.page, each.layers) for each in cqc.scan(tmp_path / "pages.tiff")] == [
        (1, first.layers),
        (3, second.layers),
    ]
    assert cqc.decode(tmp_path / "pages.tiff").page == 1


@pytest.mark.parametrize("name", ["code.png", "code.pdf"])
def test_our_own_files_read_back(tmp_path, name):
    symbol = full_symbol(6)
    symbol.save(tmp_path / name, width_mm=20)
    assert cqc.decode(tmp_path / name).layers == symbol.layers


def test_the_callers_array_is_not_changed():
    photo = through("print", full_symbol(3).to_array(6))
    before = photo.copy()
    photo.flags.writeable = False
    cqc.scan(photo, sharpen=3), cqc.inspect(photo)
    assert (photo == before).all()


def test_threads_get_their_own_answers():
    symbols = [full_symbol(1 + seed % 6, seed) for seed in range(16)]
    photos = [through("print", symbol.to_array(6), seed) for seed, symbol in enumerate(symbols)]
    with ThreadPoolExecutor(8) as pool:
        assert [reading.layers for reading in pool.map(cqc.decode, photos)] == [
            symbol.layers for symbol in symbols
        ]


def test_results_and_errors_cross_process_boundaries():
    image = full_symbol(2).to_array(4)
    reading, error = cqc.decode(image), unreadable(image[..., 0])
    assert pickle.loads(pickle.dumps(reading)) == reading
    assert vars(pickle.loads(pickle.dumps(error))) == vars(error)


@pytest.mark.parametrize(
    "scale", [lambda m: m, lambda m: m * np.uint8(255), lambda m: m * np.uint16(65535), np.float32]
)
def test_grids_come_in_any_type(scale):
    symbol = full_symbol(2)
    assert cqc.decode_grid(scale(symbol.modules)).layers == symbol.layers


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        (np.zeros((22, 22, 3)), "not 22×22"),
        (np.zeros((21, 25, 3)), "not 25×21"),
        (np.zeros((181, 181, 3)), "not 181×181"),
        (np.full((21, 21, 3), np.nan), "NaN"),
        (np.zeros((21, 21, 5)), "shape"),
        (None, "shape"),
    ],
)
def test_a_bad_grid_is_named(samples, message):
    with pytest.raises(cqc.ImageError, match=message):
        cqc.decode_grid(samples)


@pytest.mark.parametrize("classifier", ["adaptive", "none", "euclidean", "mahalanobis", "kmeans", "pilots"])
@pytest.mark.filterwarnings("error")
def test_degenerate_grids_fail_cleanly(classifier):
    checkers = np.indices((21, 21, 3))[:2].sum(axis=0) % 2
    one_dot = np.zeros((21, 21, 3))
    one_dot[12, 12] = 1
    for samples in (
        np.zeros((21, 21, 3)),
        np.ones((25, 25, 3)),
        checkers * 1.0,
        checkers * [1.0, 0, 0],
        one_dot,
    ):
        assert unreadable(samples, cqc.decode_grid, classifier=classifier).layers == (None, None, None)
