"""What holds between the core and its hosts: the structs, the builds, the memory, and odd arrays."""

import ctypes
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from captures import full_symbol, pasted, through
from hypothesis import given, settings
from hypothesis import strategies as st

import cqc
from cqc.core import library, stages
from cqc.core.bindings import Candidate, Sampling, Sighting, Status
from cqc.core.library import c
from cqc.core.search import Search

MOST_SYMBOLS = 8
HARDSHIPS = [(0.5, 30), (2, 18), (2.4, 10)]


def scanned(core, pixels, context=None, search_bytes=None):
    image, symbols = stages.Image(pixels), (Sighting * MOST_SYMBOLS)()
    context = np.zeros(core.cqc_context_size(), np.uint8) if context is None else context
    search = np.zeros(search_bytes or core.cqc_search_size(image.width, image.height), np.uint8)
    opened = core.cqc_open(context.ctypes.data, len(context))
    return symbols[
        : core.cqc_scan(opened, search.ctypes.data, len(search), image, None, symbols, MOST_SYMBOLS)
    ]


@pytest.fixture(scope="module")
def page():
    """Codes that take the quick path, the equaliser, and all the effort that there is."""
    codes = [full_symbol(version).to_array(4) for version in (2, 7, 4)]
    noises = [f"gaussian_blur(sigma_px={blur}) | colour_noise(psnr_db={snr})" for blur, snr in HARDSHIPS]
    placed = [
        (through(noise, code), 10, 230 * i) for i, (noise, code) in enumerate(zip(noises, codes, strict=True))
    ]
    return through("perspective(tilt_deg=10, roll_deg=5)", pasted(240, 660, *placed))


def test_the_baseline_build_gives_the_same_bits(page):
    ours, baseline = scanned(c, page), scanned(library.load(library.built("libcqc")), page)
    assert {each.decoding.status for each in ours} == {Status.COLOUR, Status.UNREAD}
    assert list(map(bytes, baseline)) == list(map(bytes, ours))


def test_webassembly_gives_the_same_bits(page):
    node = shutil.which("node") or pytest.skip("needs Node 20 or later on PATH")
    script, wasm = Path(__file__).with_name("scan.js"), library.built("cqc").with_suffix(".wasm")
    command = [node, script, wasm, *map(str, (*page.shape[1::-1], MOST_SYMBOLS, ctypes.sizeof(Sighting)))]
    answer = subprocess.run(command, input=page.tobytes(), stdout=subprocess.PIPE, check=True, env={})
    assert answer.stdout == b"".join(map(bytes, scanned(c, page)))


def test_the_largest_symbol_leaves_memory_to_spare_and_none_of_it_needs_clearing():
    photo = through("gaussian_blur(sigma_px=2.2) | colour_noise(psnr_db=8)", full_symbol(40).to_array(4))
    context = np.full(c.cqc_context_size(), 0xFF, np.uint8)
    [symbol] = scanned(c, photo, context)
    assert (symbol.version, symbol.decoding.status) == (40, Status.UNREAD)
    assert context[len(context) * 3 // 4 : -1].min() == 0xFF
    assert bytes(symbol) == bytes(scanned(c, photo)[0])


def test_running_out_of_memory_is_an_error_and_nothing_past_the_end_is_touched():
    photo = through("gaussian_blur(sigma_px=2.2) | colour_noise(psnr_db=8)", full_symbol(20).to_array(4))
    memory = np.full(c.cqc_context_size(), 0xFF, np.uint8)
    with pytest.raises(MemoryError, match="cqc_scan ran out"):
        scanned(c, photo, memory[: 2 << 20])
    assert memory[2 << 20 :].min() == 0xFF
    with pytest.raises(MemoryError, match="cqc_scan ran out"):
        scanned(c, np.zeros((1500, 1500, 3), np.uint8), search_bytes=c.cqc_search_size(1, 1))


def test_a_stage_that_refuses_its_arguments_raises():
    image, candidate = stages.Image(np.zeros((9, 9, 3), np.uint8)), Candidate(versions=(0, 1, 0))
    with pytest.raises(ValueError, match="cqc_read was given"):
        stages.read(image, candidate, thorough=False)
    image.width = 0
    with pytest.raises(ValueError, match="cqc_fit_grid was given"):
        stages.fit_grid(image, candidate, 1, locked=False)
    with pytest.raises(ValueError, match="cqc_sample was given"):
        stages.sample(image, np.zeros((29, 29, 2)), False, Sampling.CENTRES)


@pytest.mark.parametrize(
    "view",
    [
        pytest.param(lambda image: image[::-1, ::-1], id="reversed"),
        pytest.param(lambda image: image[::2, ::2], id="every other pixel"),
        pytest.param(lambda image: image[3:-3, 5:-5], id="inset"),
        pytest.param(np.asfortranarray, id="by columns"),
    ],
)
def test_a_strided_array_reads_like_its_copy(view):
    image = view(cqc.encode("strided").to_array(8))
    [symbol] = scanned(c, image)
    assert symbol.decoding.status == Status.COLOUR
    assert bytes(symbol) == bytes(scanned(c, image.copy())[0])


def test_a_pyramid_outlives_its_search_and_the_next_one():
    white, black = (stages.Image(np.full((40, 40, 3), level, np.uint8)) for level in (255, 0))
    pyramids = [Search(image, thorough=False).pyramid() for image in (white, black, black)]
    assert [pyramid[0].mean() for pyramid in pyramids] == [255, 0, 0]


@pytest.mark.parametrize("shape", [(0, 9, 3), (9, 0, 3), (9, 9), (9, 9, 4), (1, 2**20 + 1, 3)])
def test_an_image_that_the_core_cannot_take_is_refused(shape):
    with pytest.raises(ValueError, match="cannot take an image"):
        stages.Image(np.zeros(shape, np.uint8))


SIDES = st.sampled_from([1, 2, 7, 8, 9, 63, 64, 65, 300])


@settings(derandomize=True, deadline=None, max_examples=40)
@given(SIDES, SIDES, st.integers(0, 99))
def test_noise_of_any_shape_gives_no_layer(height, width, seed):
    noise = np.random.default_rng(seed).integers(0, 256, (height, width, 3), np.uint8)
    assert not any(layer.is_read for symbol in scanned(c, noise) for layer in symbol.decoding.layers)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(
    st.sampled_from([np.nan, np.inf, -np.inf, 1e30]), st.sampled_from([0.001, 0.05, 1]), st.integers(0, 99)
)
def test_a_grid_with_impossible_points_gives_the_right_layers_or_none(value, share, seed):
    symbol, rng = full_symbol(3), np.random.default_rng(seed)
    image = stages.Image(symbol.to_array(4))
    centres = 4 * np.indices((image.width // 4,) * 2)[::-1].transpose(1, 2, 0) + 2.0
    whole, _ = stages.decode(stages.appraised(*stages.sample(image, centres, False, Sampling.CENTRES)), False)
    centres[rng.random(centres.shape) < share] = value
    samples = stages.appraised(*stages.sample(image, centres, False, Sampling(seed % 2)))
    decoding, _ = stages.decode(samples, thorough=True)
    assert whole.status == Status.COLOUR
    assert np.isfinite(samples.colours).all()
    assert {each.data for each in decoding.layers if each.is_read} <= {each.data for each in whole.layers}
