"""A video camera that films a display on which the picture changes."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Annotated

import cv2
import numpy as np

from channel.colour import linear_of, srgb_of
from channel.parameters import Uniform, checked_float
from channel.pipeline import Channel, Seed
from channel.pixels import Array, to_floats

_TREMOR_MEMORY = 0.9
"""The share of the hand's offset that is left a frame later."""


@dataclass(frozen=True, kw_only=True)
class RollingShutter:
    """A camera that exposes its rows one after another, and is not in step with the display that it films.

    A frame during which the picture changes is torn: its upper rows show the old picture, its lower rows
    the new one, and the rows between a blend of their light. The camera's rows are taken to run along the
    picture's. This is not a stage, since a stage sees only one picture.

    Args:
        fps: the camera's frames a second.
        readout_ms: the time from the picture's top row to its bottom row. With 0 the shutter is global.
        exposure_ms: the time for which each row gathers light.
        response_ms: the time in which the display fades evenly from one picture to the next.
        refresh_hz: the display's refresh rate. A picture appears at the first refresh at which it is due.
        tremor_px: the standard deviation of the view's jump between frames, in the frame's pixels.
    """

    fps: Annotated[float, (0.1, 1000)] = 30
    readout_ms: Annotated[float, (0, 1000)] = 16
    exposure_ms: Annotated[float, (0.01, 1000)] = 8
    response_ms: Annotated[float, (0, 1000)] = 4
    refresh_hz: Annotated[float, (1, 1000)] = 60
    tremor_px: Annotated[float, (0, 100)] = 1

    def __post_init__(self) -> None:
        for name, hint in RollingShutter.__annotations__.items():
            checked_float(name, getattr(self, name), *hint.__metadata__[0])

    def film(
        self, pictures: Iterable[Array], picture_rate: float, channel: Channel | None = None, seed: Seed = 0
    ) -> Iterator[Array]:
        """Yield RGB uint8 frames, until a frame would need a picture after the last.

        Args:
            pictures: images of one size, as `Channel.apply` takes them. They may be endless.
            picture_rate: the pictures that the display shows in a second.
            channel: what else happens to each frame. Its ranges are drawn once for the whole film, as for
                a camera that is held in one place, and its noise is new in each frame.
            seed: chooses those draws, the noise, and when in the first picture the film starts.
        """
        checked_float("picture_rate", picture_rate, 0.01, self.refresh_hz)
        return self._film(iter(pictures), picture_rate, channel or Channel(), np.random.default_rng(seed))

    def _film(
        self, pictures: Iterator[Array], rate: float, channel: Channel, rng: np.random.Generator
    ) -> Iterator[Array]:
        start_ms, offset = rng.uniform(0, 1000 / rate), np.zeros(2)
        held = Channel(channel._drawn_stages(rng))
        for name, value in held.parameters().items():
            if isinstance(value, Uniform):
                held = held.with_value(name, rng.uniform(value.low, value.high))
        shown: list[tuple[float, Array]] = []  # when each appears, and its linear light
        count = 0
        while True:
            while (due := self._appears_ms(count, rate)) < start_ms + self.readout_ms + self.exposure_ms:
                if (picture := next(pictures, None)) is None:
                    return
                shown.append((due, linear_of(to_floats(picture))))
                count += 1
                if shown[-1][1].shape != shown[0][1].shape:
                    raise ValueError("the pictures of a film must all be of one size")
            while len(shown) > 1 and shown[1][0] + self.response_ms <= start_ms:
                del shown[0]
            offset = _TREMOR_MEMORY * offset + rng.normal(0, self.tremor_px, 2)
            frame = held.apply(srgb_of(self._exposed(shown, start_ms)).clip(0, 1), rng).image
            # By whole pixels, since interpolating would smooth the frame's noise.
            shift, size = np.column_stack([np.eye(2), offset.round()]), frame.shape[1::-1]
            yield cv2.warpAffine(frame, shift, size, None, cv2.INTER_NEAREST, cv2.BORDER_REPLICATE)
            start_ms += 1000 / self.fps

    def _appears_ms(self, index: int, rate: float) -> float:
        return 1000 * math.ceil(round(index * self.refresh_hz / rate, 9)) / self.refresh_hz

    def _exposed(self, shown: list[tuple[float, Array]], start_ms: float) -> Array:
        """(height, width, 3): each row's mean light over its exposure, summed change by change."""
        light = shown[0][1]
        opens = start_ms + np.linspace(0, self.readout_ms, len(light))
        for (_, before), (appears, after) in itertools.pairwise(shown):
            age = opens - appears
            share = (self._shone_ms(age + self.exposure_ms) - self._shone_ms(age)) / self.exposure_ms
            light = light + share.astype(np.float32)[:, None, None] * (after - before)
        return light

    def _shone_ms(self, age_ms: Array) -> Array:
        """The integral of a picture's fade-in, from when it appears until it has this age."""
        fading = age_ms.clip(0, self.response_ms)
        during = fading**2 / (2 * self.response_ms) if self.response_ms else 0
        return np.asarray(during + (age_ms - self.response_ms).clip(min=0))
