"""A channel: stages in order, and what comes out of them."""

import io
import math
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from channel import formats
from channel.noise import ColourNoise, ColourStatistics
from channel.own_stages import Absent, act_checked
from channel.pixels import Array, to_bytes, to_floats
from channel.stage import Frame, Move, Stage

Seed = int | Sequence[int] | np.random.SeedSequence | np.random.Generator
_SHOWN_SIDES = (400, 1200)

# Each stage makes a new image, and page faults would take longer than its arithmetic. Once glibc has freed a
# block of up to 32 MB, it reuses smaller ones instead of returning them to the system: see M_MMAP_THRESHOLD
# in mallopt(3). This block is never touched, so it costs nothing.
np.empty(30_000_000, np.uint8)


@dataclass(frozen=True, eq=False)
class Capture:
    """What a channel made of one image."""

    image: Array = field(repr=False)
    """(height, width, 3) uint8 RGB."""
    unclipped: Array = field(repr=False)
    """The same in float32 with a peak of 1, before the last clipping and rounding."""
    noise_power: float
    """The mean square of what each noise stage really added, before clipping, summed over those stages."""
    _moves: tuple[Move, ...] = field(repr=False)

    @property
    def psnr_db(self) -> float:
        """`noise_power` as a peak signal-to-noise ratio; infinite where there was no noise."""
        return -10 * math.log10(self.noise_power) if self.noise_power else math.inf

    def map_points(self, points: ArrayLike) -> Array:
        """Where the input's (..., 2) points (x, y) lie in `image`. Pixel centres are at halves."""
        given = np.array(points, np.float64)
        if given.shape[-1:] != (2,):
            raise ValueError(f"points must have the shape (..., 2), not {given.shape}")
        moved = given.reshape(-1, 2)
        for move in self._moves:
            moved = move.points(moved)
        return moved.reshape(given.shape)

    def _repr_png_(self) -> bytes:
        """For notebooks. A small image is enlarged by a whole factor, so that its pixels show."""
        picture, file = Image.fromarray(self.image), io.BytesIO()
        zoom = max(_SHOWN_SIDES[0] // max(picture.size), 1)
        picture = picture.resize((zoom * picture.width, zoom * picture.height), Image.Resampling.NEAREST)
        picture.thumbnail((_SHOWN_SIDES[1],) * 2)
        picture.save(file, "PNG")
        return file.getvalue()


@dataclass(frozen=True)
class Channel:
    """Stages that act on an image in order. It is immutable, and can be hashed and pickled."""

    stages: Sequence[Stage] = ()
    _variants: ClassVar[Sequence[Sequence[Stage]]] = ()
    """If it has a `OneOf`, its stages for each place in that."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "stages", tuple(self.stages))
        for stage in self.stages:
            if not isinstance(stage, Stage):
                advice = ": @channel.as_stage makes stages of a function" if callable(stage) else ""
                if isinstance(stage, type) and issubclass(stage, Stage):
                    advice = f": give it its parameters, as in {stage.__name__}()"
                if isinstance(stage, str):
                    advice = ": channel.load takes a preset's name, or a line of stages"
                raise TypeError(f"a channel is made of stages, not of {stage!r}{advice}")
            if not stage.kind.isidentifier():
                raise ValueError(f"a stage's kind must be one word, such as my_blur, not {stage.kind!r}")
        lengths = sorted({len(values) for stage in self.stages for values in stage._choices().values()})
        if len(lengths) > 1:
            raise ValueError(f"each one_of in a channel must have as many values, and these have {lengths}")
        if lengths:
            variants = [[stage._chosen(place) for stage in self.stages] for place in range(lengths[0])]
            object.__setattr__(self, "_variants", variants)

    def apply(self, image: Array | Image.Image, seed: Seed = 0) -> Capture:
        """Send a PIL image, or a grey, RGB or RGBA array (bool, uint8, uint16, or float in [0, 1]).

        The same seed gives the same capture. A generator is used as it is, and moves on.
        """
        sent = to_floats(image)
        frame = Frame(sent, sent, np.random.default_rng(seed))
        for stage in self._drawn_stages(frame.rng):
            if formats.is_built_in(stage) or isinstance(stage, Absent):
                stage.act(frame)
            else:
                act_checked(stage, frame)
        return Capture(to_bytes(frame.values), frame.values, frame.noise_power, tuple(frame.moves))

    def parameters(self) -> dict[str, Any]:
        """Every parameter by its name, such as "jpeg.quality". A second jpeg stage is "jpeg_2"."""
        return {
            f"{label}.{name}": value
            for label, stage in self._labelled().items()
            for name, value in stage._parameters().items()
        }

    def with_value(self, name: str, value: object) -> "Channel":
        """A copy with one of `parameters()` changed. Text is read as in a file: "60" is a number."""
        names = self.parameters()
        if name not in names:
            raise ValueError(f"the channel has no parameter {name!r}: it has {', '.join(names) or 'none'}")
        label, parameter = name.split(".")
        stages = self._labelled()
        value = formats.read_value(value) if isinstance(value, str) else value
        stages[label] = stages[label]._with_value(parameter, value)
        return Channel(tuple(stages.values()))

    def noise_statistics(self) -> ColourStatistics:
        """The true means and covariances of the one colour noise stage, leaving the other stages aside."""
        noises = [stage for stage in self.stages if isinstance(stage, ColourNoise)]
        if len(noises) != 1:
            raise ValueError(
                f"noise statistics need one colour_noise stage, and the channel has {len(noises)}"
            )
        return noises[0].statistics()

    def to_line(self) -> str:
        """One line with every parameter, the same for equal channels: for a CSV cell or a hash."""
        return formats.write_line(self.stages)

    @classmethod
    def from_line(cls, line: str) -> "Channel":
        """The inverse of `to_line`. Someone's own stage keeps its parameters, but cannot be applied."""
        return cls(formats.read_line(line))

    def to_toml(self) -> str:
        """The text of a channel file. Raises ValueError if a stage is not one of this package's."""
        return formats.write_toml(self.stages)

    @classmethod
    def from_toml(cls, text: str) -> "Channel":
        """The inverse of `to_toml`."""
        return cls(formats.read_toml(text))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the channel as TOML, atomically."""
        formats.write_file(Path(path), self.to_toml())

    def _drawn_stages(self, rng: np.random.Generator) -> Sequence[Stage]:
        return self._variants[int(rng.integers(len(self._variants)))] if self._variants else self.stages

    def _labelled(self) -> dict[str, Stage]:
        seen: Counter[str] = Counter()
        labelled = {}
        for stage in self.stages:
            seen[stage.kind] += 1
            labelled[stage.kind if seen[stage.kind] == 1 else f"{stage.kind}_{seen[stage.kind]}"] = stage
        return labelled
