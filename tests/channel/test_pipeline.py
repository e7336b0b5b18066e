import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image

import channel
from channel import Channel, Contrast, Jpeg, Uniform

MODULES = np.random.default_rng(0).random((21, 21, 3)) < 0.5
IMAGE = np.uint8(255) * MODULES.repeat(6, 0).repeat(6, 1)
RANDOM_PRESETS = ["gaussian", "covariance", "screen", "print", "phone"]


@pytest.mark.parametrize("name", RANDOM_PRESETS)
def test_the_seed_decides_the_capture(name):
    link = channel.load(name)
    first = link.apply(IMAGE, seed=3).image
    rng = np.random.default_rng(3)
    assert np.array_equal(first, pickle.loads(pickle.dumps(link)).apply(IMAGE, rng).image)
    assert not np.array_equal(first, link.apply(IMAGE, rng).image)
    with ThreadPoolExecutor(3) as pool:
        assert all(np.array_equal(first, again.image) for again in pool.map(link.apply, [IMAGE] * 3, [3] * 3))


@pytest.mark.parametrize("name", ["screen", "print"])
def test_a_camera_moves_each_frame_and_keeps_the_code_in_view(name):
    centres = (np.dstack(np.meshgrid(range(21), range(21))) + 0.5) * 6
    poses = set()
    for seed in range(20):
        capture = channel.load(name).apply(IMAGE, seed)
        corners = capture.map_points([[0, 0], [126, 0], [126, 126], [0, 126]])
        assert corners.min() > 2
        assert (corners + 2 < capture.image.shape[1::-1]).all()
        x, y = capture.map_points(centres).astype(int).transpose(2, 0, 1)
        for plane in range(3):
            assert np.corrcoef(capture.image[y, x, plane].ravel(), MODULES[..., plane].ravel())[0, 1] > 0.6
        poses.add(corners.tobytes())
    assert len(poses) == 20


@pytest.mark.parametrize("name", ["screen", "print", "phone"])
def test_a_camera_takes_the_picture_that_it_took_in_earlier_releases(name):
    """A sweep adds frames to stored rows of the same line, so a stage's effect may never change."""
    stages = [stage for stage in channel.load(name).stages if stage.kind not in ("colour_noise", "jpeg")]
    stored = np.asarray(Image.open(Path(__file__).parents[1] / "golden" / f"channel_{name}.png"))
    # Other releases of OpenCV round otherwise, which JPEG would amplify.
    assert cv2.absdiff(Channel(stages).apply(IMAGE[:60, :60], seed=3).image, stored).mean() < 0.4


def test_a_range_is_drawn_evenly():
    link, rng = Channel([Contrast(Uniform(0.2, 0.6), pivot=0)]), np.random.default_rng(0)
    draws = [link.apply(np.ones((1, 1)), rng).unclipped[0, 0, 0] for _ in range(2000)]
    assert np.percentile(draws, [0, 25, 50, 100]) == pytest.approx([0.2, 0.3, 0.4, 0.6], abs=0.015)


def test_fixing_one_range_leaves_the_other_draws_alone():
    link = channel.load("print")
    poses = [
        link.with_value("ink.strength", strength).apply(IMAGE, 1).map_points([0, 0]).tolist()
        for strength in (0.5, Uniform(0, 1))
    ]
    assert poses[0] == poses[1]


def test_any_parameter_can_be_changed_by_name():
    link = Channel([Jpeg(90), Contrast(0.5), Jpeg(80)])
    assert link.with_value("jpeg_2.quality", np.int64(40)) == Channel([Jpeg(90), Contrast(0.5), Jpeg(40)])
    assert link.with_value("jpeg.subsampling", "4:4:4").stages[0] == Jpeg(90, "4:4:4")
    assert link.with_value("jpeg.quality", "{uniform = [50, 60]}").stages[0] == Jpeg(Uniform(50, 60))
    assert link.parameters()["jpeg_2.quality"] == 80
    with pytest.raises(
        ValueError, match=r"no parameter 'jpeg.qualty': it has jpeg.quality, .*jpeg_2.quality"
    ):
        link.with_value("jpeg.qualty", 40)
    with pytest.raises(ValueError, match=r"jpeg\.quality must be from 1 to 100, not 0"):
        link.with_value("jpeg.quality", 0)


@pytest.mark.parametrize(
    "image",
    [
        IMAGE > 0,
        IMAGE / 255,
        np.float32(IMAGE / 255),
        IMAGE.astype(">u2") * 257,
        np.asfortranarray(IMAGE),
        np.dstack([IMAGE, np.full(IMAGE.shape[:2], 255, np.uint8)]),
    ],
    ids=["bool", "float64", "float32", "uint16", "fortran", "rgba"],
)
def test_every_form_of_an_image_gives_the_same_capture(image):
    image.flags.writeable = False
    link = channel.load("print")
    assert np.array_equal(link.apply(image, 0).image, link.apply(IMAGE, 0).image)


def test_grey_becomes_rgb_and_transparency_becomes_white():
    levels = np.arange(256, dtype=np.uint8).reshape(16, 16)
    assert np.array_equal(Channel().apply(levels, 0).image, np.dstack([levels] * 3))
    assert (Channel().apply(np.zeros((2, 2, 4), np.uint8), 0).image == 255).all()


@pytest.mark.parametrize(
    ("image", "cause"),
    [
        (np.zeros((0, 4)), r"not \(0, 4\)"),
        (np.zeros((4, 4, 2)), r"not \(4, 4, 2\)"),
        (np.zeros((4, 4), np.int64), "not int64"),
        (np.full((4, 4), 255.0), r"lie in \[0, 1\]"),
        (np.full((4, 4), np.nan), "nan"),
        (np.broadcast_to(np.uint8(0), (20_000, 20_000)), "too large"),
        (None, "not NoneType"),
    ],
)
def test_a_bad_image_is_refused(image, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        Channel().apply(image, 0)


def test_the_seed_is_0_by_default():
    link = channel.load("gaussian")
    assert np.array_equal(link.apply(IMAGE).image, link.apply(IMAGE, seed=0).image)


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "P", "CMYK", "L", "1"])
def test_a_pil_image_is_sent_as_it_looks(mode):
    image = Image.fromarray(IMAGE).convert(mode)
    assert np.array_equal(Channel().apply(image).image, image.convert("RGB"))


def test_a_pil_image_may_be_deep_or_transparent():
    assert (Channel().apply(Image.new("I;16", (2, 2), 100 * 257)).image == 100).all()
    assert (Channel().apply(Image.new("LA", (2, 2), (0, 0))).image == 255).all()


def test_the_phone_spans_what_real_captures_showed():
    values = channel.load("phone").parameters()
    share, matrix = values["crosstalk.strength"].high, np.array(values["crosstalk.matrix"])
    assert share * matrix.max() / (1 - share) > 0.67
    assert (1 - values["uneven_light.depth"].high) * (1 - values["uneven_light.vignette"].high) < 0.65
    noise = values["colour_noise.psnr_db"]
    assert 255 * 10 ** (-noise.high / 20) < 10 and 255 * 10 ** (-noise.low / 20) > 21
    # What a homography leaves of the lens, on a picture of 900 pixels.
    points = np.stack(np.meshgrid(*[np.linspace(0, 90, 12)] * 2), axis=-1).reshape(-1, 2)
    lens = channel.Channel(
        [channel.Margin(0.06), channel.RadialDistortion(values["radial_distortion.k1"].high)]
    )
    moved = lens.apply(np.ones((90, 90))).map_points(points)
    flat = cv2.perspectiveTransform(points[None], cv2.findHomography(points, moved)[0])[0]
    assert 10 * np.linalg.norm(flat - moved, axis=1).max() > 7.7
