from itertools import permutations

import numpy as np
import pytest
from captures import full_symbol, grey, through, unreadable

import cqc
from experiments.benchmarks.copies import assorted_symbol, filtered, grey_copy, leaking_copy, overexposed
from experiments.benchmarks.never_wrong import copy_trial


def assert_not_wrong(read, source, symbol):
    """Return whether it read whole."""
    try:
        layers = read(source).layers
    except cqc.UnreadableError as error:
        assert all(got in (None, sent) for got, sent in zip(error.layers, symbol.layers, strict=True))
        return False
    assert layers == symbol.layers
    return True


@pytest.mark.parametrize("version", [1, 2])
def test_noise_around_the_failure_point_gives_the_truth_or_nothing(version):
    rng, reads = np.random.default_rng(version), 0
    for seed, sigma in enumerate(np.linspace(0.15, 0.35, 40)):
        symbol = full_symbol(version, seed, "L")
        reads += assert_not_wrong(
            cqc.decode_grid, symbol.modules + rng.normal(0, sigma, symbol.modules.shape), symbol
        )
    assert 5 < reads < 35


def test_a_partial_read_carries_the_layers_that_were_read():
    symbol = full_symbol(4)
    image = symbol.to_array(1)
    image[13:37, 13:37, 2] = np.random.default_rng(0).integers(0, 2, (24, 24)) * 255
    image = image.repeat(4, 0).repeat(4, 1)
    error = unreadable(image)
    assert error.layers == (*symbol.layers[:2], None)
    assert "only its red and green layers" in str(error)
    assert unreadable(image[..., ::-1]).layers == error.layers
    assert cqc.scan(image) == []
    seen = cqc.inspect(image)
    assert (seen.modules[..., :2] == symbol.modules[..., :2]).all()
    assert (seen.reading, seen.error.layers, seen.spare_capacity) == (
        None,
        error.layers,
        ((1, 1), (1, 1), (None, None)),
    )


@pytest.mark.parametrize("settings", [{}, {"mask": 0}, {"colours": "compatible"}])
@pytest.mark.parametrize("version", [1, 7])
def test_a_greyscale_copy_with_no_palette_says_that_colour_was_lost(version, settings):
    symbol = full_symbol(version, palette=False, **settings)
    error = unreadable(grey(symbol.to_array(4)))
    assert (error.reason, error.layers) == ("colour-lost", (None, symbol.layers[1], None))
    assert "colour was lost" in str(error)


@pytest.mark.parametrize("palette", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_a_photo_of_a_greyscale_print_reads_whole_by_its_palette_and_is_never_a_plain_code(seed, palette):
    symbol = full_symbol(2, seed, "H", palette=palette)
    assert assert_not_wrong(cqc.decode, through("print", grey(symbol.to_array(7)), seed), symbol) == palette


@pytest.mark.parametrize("version", [3, 6, 9])
def test_a_photo_of_a_greyscale_copy_of_faint_layers_is_never_vouched_for(version):
    settings = {"version": version, "mask": "shared", "palette": False, "colours": "compatible"}
    symbol = cqc.encode_layers("red", "green", "blue", **settings)
    assert not any(reading.vouched for reading in cqc.scan(through("screen", grey(symbol.to_array(6)))))


@pytest.mark.parametrize("link", ["clean", "jpeg(quality=60)"])
@pytest.mark.parametrize("version", [3, 6, 9])
def test_a_greyscale_copy_of_faint_layers_that_are_mostly_padding_is_not_a_plain_code(version, link):
    settings = {"version": version, "mask": "shared", "palette": False, "colours": "compatible"}
    symbol = cqc.encode_layers("red", "green", "blue", **settings)
    error = unreadable(through(link, grey(symbol.to_array(6))))
    assert (error.reason, error.layers) == ("colour-lost", (None, b"green", None))


@pytest.mark.parametrize("layer", range(3))
def test_one_channel_with_its_palette_is_that_layer_and_no_more(layer):
    symbol = full_symbol(3)
    error = unreadable(symbol.to_array(4)[..., layer])
    assert error.layers == tuple(data if index == layer else None for index, data in enumerate(symbol.layers))


@pytest.mark.parametrize("colours", ["pure", "compatible"])
def test_layers_that_differ_in_one_block_are_not_taken_for_one(colours):
    symbol = cqc.encode_layers("q", "q", "z", version=20, error="H", mask=0, palette=False, colours=colours)
    assert cqc.decode(symbol.to_array(3)).layers == symbol.layers
    assert_not_wrong(cqc.decode, through("screen", symbol.to_array(5)), symbol)


def leaked(symbol, into, source, share):
    image = symbol.to_array(3) / 255
    image[..., into] = (1 - share) * image[..., into] + share * image[..., source]
    return image


@pytest.mark.parametrize("settings", [{}, {"palette": False}, {"palette": False, "mask": 5}])
@pytest.mark.parametrize(("into", "source"), list(permutations(range(3), 2)))
def test_a_layer_that_leaks_into_another_channel_is_not_returned_as_that_layer(into, source, settings):
    symbol = full_symbol(3, **settings)
    assert cqc.decode(leaked(symbol, into, source, 0.7)).layers == symbol.layers
    for share in (0.5, 0.9, 0.95):
        assert_not_wrong(cqc.decode, leaked(symbol, into, source, share), symbol)


@pytest.mark.parametrize(("into", "source"), list(permutations(range(3), 2)))
def test_the_palette_shows_a_channel_that_was_wholly_replaced(into, source):
    symbol = full_symbol(3)
    error = unreadable(leaked(symbol, into, source, 1))
    assert error.layers == tuple(None if index == into else data for index, data in enumerate(symbol.layers))


@pytest.mark.parametrize("mask", [None, 2])
def test_two_channels_that_are_one_mixture_are_not_guessed_apart(mask):
    symbol = full_symbol(5, error="H", palette=False, mask=mask)
    samples = symbol.modules.astype(float)
    samples[..., :2] = samples[..., :2].mean(axis=2, keepdims=True)
    samples += np.random.default_rng(0).normal(0, 0.02, samples.shape)
    assert not assert_not_wrong(cqc.decode_grid, samples, symbol)


@pytest.mark.parametrize(
    ("description", "scale", "reason"),
    [
        ("ink() | gaussian_blur(sigma_px=4.6) | colour_noise(psnr_db=18)", 7, "blurred"),
        ("jpeg(quality=15)", 2, "too-small"),
    ],
)
def test_a_failure_names_its_likely_cause(description, scale, reason):
    assert unreadable(through(description, full_symbol(4, error="L").to_array(scale))).reason == reason


@pytest.mark.parametrize("channels", [np.s_[:], np.s_[::-1]])
@pytest.mark.parametrize("separate", [False, True])
def test_blur_does_not_change_what_the_palette_says(separate, channels):
    symbol = full_symbol(4, error="H") if separate else cqc.encode(bytes(range(99)), version=4, error="H")
    photo = through(
        "to_linear() | gaussian_blur(sigma_px=3.6) | to_srgb() | jpeg(quality=80)", symbol.to_array(6)
    )
    reading = cqc.decode(photo[..., channels])
    assert (reading.layers, reading.separate) == (symbol.layers, separate)


def test_the_palette_shows_a_leak_that_noise_hides():
    layers_read = 0
    for seed in range(40):
        symbol, rng = full_symbol(1, seed, "L"), np.random.default_rng(seed)
        image = leaked(symbol, *rng.permutation(3)[:2], rng.uniform(0.8, 0.9))
        image = (image + rng.normal(0, 0.15, image.shape)).clip(0, 1)
        is_whole = assert_not_wrong(cqc.decode, image, symbol)
        layers_read += 3 if is_whole else sum(layer is not None for layer in unreadable(image).layers)
    assert layers_read >= 0.9 * 2 * 40


@pytest.mark.parametrize(("palette", "sealed"), [(True, False), (False, True), (True, True)])
def test_a_chain_of_colour_filters_gives_the_truth_or_nothing_and_mostly_the_truth(palette, sealed):
    reads = 0
    for seed in range(60):
        rng = np.random.default_rng([seed, palette, sealed])
        symbol = assorted_symbol(rng, palette, sealed)
        reads += assert_not_wrong(cqc.decode, filtered(symbol, rng), symbol)
    assert reads >= 0.65 * 60


@pytest.mark.parametrize(
    ("copy", "palette", "seed"),
    [
        pytest.param(grey_copy, False, [1, 172, 1], id="only some blocks differ"),
        pytest.param(grey_copy, True, [0, 12, 146], id="one grid misses the palette"),
        pytest.param(leaking_copy, False, [1, 173, 1], id="noise hides the leak"),
        pytest.param(overexposed, True, [0, 1723], id="the palette is erased"),
    ],
)
def test_a_harsh_copy_is_not_misread(copy, palette, seed):
    rng = np.random.default_rng(seed)
    symbol = assorted_symbol(rng, palette)
    assert_not_wrong(cqc.decode, copy(symbol, rng), symbol)


@pytest.mark.parametrize(
    ("seed", "index"),
    [
        pytest.param(4, 15063, id="the sum of three sealed layers is all that three greys show"),
        pytest.param(4, 16, id="overexposure has half erased the palette"),
        pytest.param(3, 4835, id="filters make the sum of the layers look like blue"),
        pytest.param(3, 15379, id="filters leave two channels, which both show the sum"),
        pytest.param(3, 15490, id="green leaks into red, and a blurred palette takes it for blue too"),
    ],
)
def test_a_layer_is_not_misnamed_where_little_tells(seed, index):
    fault, _, outcome = copy_trial(seed, index)
    assert not fault.endswith("with neither") and outcome != "wrong"
