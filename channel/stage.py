"""What a stage is, and the frame that it works on."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import cv2
import numpy as np

from channel.parameters import Number, Uniform, checked_number, checked_table
from channel.pixels import Array, colour_indices


class Move(NamedTuple):
    """One change of geometry, as it acts on an image and on (n, 2) points."""

    image: Callable[[Array], Array]
    points: Callable[[Array], Array]


@dataclass
class Frame:
    """One image on its way through a channel. Stages replace `values`, and never write into it."""

    sent: Array
    values: Array
    rng: np.random.Generator
    moves: list[Move] = field(default_factory=list)
    noise_power: float = 0.0

    @property
    def size(self) -> tuple[int, int]:
        """Width and height."""
        return self.values.shape[1], self.values.shape[0]

    def draw(self, number: Number) -> float:
        # A fixed number uses up a draw too, so that fixing one range leaves the other draws alone.
        share = self.rng.random()
        return number.low + share * (number.high - number.low) if isinstance(number, Uniform) else number

    def move(self, move: Move) -> None:
        self.values = move.image(self.values)
        self.moves.append(move)

    def sent_colours(self) -> Array:
        """Which of the eight colours was sent at each pixel, whatever has become of it since."""
        sent = self.sent
        for move in self.moves:
            sent = move.image(sent)
        return colour_indices(sent)

    def add_noise(self, noise: Array) -> None:
        self.values = self.values + noise
        self.noise_power += cv2.norm(noise, cv2.NORM_L2SQR) / noise.size


@dataclass(frozen=True)
class Stage(ABC):
    """One immutable step of a channel. `kind` is its name in files and in parameter names."""

    kind: ClassVar[str]

    @abstractmethod
    def act(self, frame: Frame) -> None: ...

    def _check_numbers(self, **limits: tuple[float, float]) -> None:
        for name, (low, high) in limits.items():
            value = checked_number(f"{self.kind}.{name}", getattr(self, name), low, high)
            object.__setattr__(self, name, value)

    def _check_table(self, name: str, *shapes: tuple[int | None, ...]) -> None:
        object.__setattr__(self, name, checked_table(f"{self.kind}.{name}", getattr(self, name), shapes))

    def _check_choice(self, name: str, choices: Collection[str]) -> None:
        value = getattr(self, name)
        if not isinstance(value, str) or value not in choices:
            raise ValueError(f"{self.kind}.{name} must be one of {', '.join(choices)}, not {value!r}")


ANGLE = (-360.0, 360.0)
SHARE = (0.0, 1.0)
