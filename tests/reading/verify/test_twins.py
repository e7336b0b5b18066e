"""A picture of two like codes at once must not read as a third."""

import numpy as np
import pytest
from captures import full_symbol, through
from twins import by_error_correction, false_tears, stained_like_a_tear, ticket
from video_files import write_video

import cqc
from cqc.core.bindings import STILL_FRAMES
from cqc.qr.blocks import blocks_of
from cqc.qr.layout import layout_of


def watched(frames):
    return [(reading.layers, reading.page) for reading in cqc.watch(frames, kinds=("cqc", "qr"))]


@pytest.mark.parametrize(
    "camera", ["jpeg(quality=80)", "gaussian_blur(sigma_px=1) | colour_noise(psnr_db=32)"]
)
@pytest.mark.parametrize("turns", [0, 1])
def test_a_torn_still_gives_no_third_ticket(camera, turns):
    for first, frame, second in false_tears():
        readings = cqc.scan(through(camera, np.rot90(frame, turns)), kinds="cqc")
        assert {reading.layers for reading in readings} <= {first.layers, second.layers}


def test_a_torn_still_is_called_damaged():
    with pytest.raises(cqc.UnreadableError) as caught:
        cqc.decode(false_tears()[0][1])
    assert (caught.value.reason, caught.value.layers) == ("damaged", (None, None, None))


def test_a_blend_gives_no_third_ticket():
    first, second = ticket(1), ticket(2)
    shares = np.array([0.4, 0.5, 0.6])
    blend = ((1 - shares) * first.to_array(4) + shares * second.to_array(4)).astype(np.uint8)
    assert by_error_correction(blend)[::2] == (
        first.layers[0],
        second.layers[2],
    )
    assert cqc.scan(blend, kinds="cqc") == []


@pytest.mark.parametrize("shares", [(0.3, 0.5, 0.7), (0.65, 0.45, 0.35), (0.45, 0.6, 0.6)])
def test_a_blend_that_differs_between_channels_is_not_reported_from_a_video(shares):
    first, second = (ticket(number).to_array(4) for number in (1, 2))
    blend = (first + np.array(shares) * (second - first.astype(float))).astype(np.uint8)
    assert watched([first, blend, blend, second]) == [(ticket(1).layers, 0), (ticket(2).layers, 3)]


def test_a_noisy_even_blend_is_never_vouched_for():
    first, second = (cqc.encode(f"{end}{'ticket ' * 23}{end}", version=5, error="Q", mask=2) for end in "ab")
    rng, readings = np.random.default_rng(0), []
    for share in np.linspace(0.45, 0.55, 30):
        blend = share * first.to_array(4) + (1 - share) * second.to_array(4)
        readings += cqc.scan(
            (blend + rng.normal(0, 40, blend.shape)).clip(0, 255).astype(np.uint8), kinds="cqc"
        )
    assert readings
    assert not any(reading.vouched or reading.sealed for reading in readings)


def test_glare_on_the_check_bytes_of_every_block_is_no_tear():
    symbol = full_symbol(12)
    size = len(symbol.modules)
    colours = symbol.modules.reshape(-1, 3).astype(float)
    checks = layout_of(12).codeword_modules[sum(blocks_of(12, "M").data_bytes) :]
    colours[checks] = 0.5 + 0.2 * (colours[checks] - 0.5)
    assert cqc.decode_grid(colours.reshape(size, size, 3)).layers == symbol.layers


@pytest.mark.parametrize("repeats", [2, STILL_FRAMES + 1])
def test_a_repeated_torn_frame_does_not_confirm_itself(repeats):
    for first, frame, second in false_tears():
        frames = [first.to_array(4), *[frame] * repeats, second.to_array(4)]
        assert watched(frames) == [(first.layers, 0), (second.layers, repeats + 1)]


def test_a_video_with_a_torn_frame_gives_only_its_two_tickets(tmp_path):
    first, frame, second = false_tears()[0]
    video = write_video(tmp_path / "tickets.mp4", [first.to_array(4), frame, frame, second.to_array(4)])
    assert [reading.layers for reading in cqc.scan(video)] == [first.layers, second.layers]


def test_a_scribbled_code_is_read_in_its_first_frame():
    symbol = cqc.encode_layers("a", "b", "c", version=3, error="H")
    image = symbol.to_array(1)
    image[17:27, 10:16] = 255 - image[17:27, 10:16]
    assert watched([image.repeat(4, 0).repeat(4, 1)] * 3) == [(symbol.layers, 0)]


def test_a_code_that_only_looks_torn_is_read_in_a_photo_and_once_it_has_stood_still():
    symbol, picture = stained_like_a_tear()
    assert cqc.decode(picture).layers == symbol.layers
    assert watched([picture] * (STILL_FRAMES + 1)) == [(symbol.layers, STILL_FRAMES - 1)]
