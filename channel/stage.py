"""What a stage is, and the frame that it works on."""

import inspect
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, NamedTuple, Self, dataclass_transform

import cv2
import numpy as np

from channel.parameters import Check, Number, OneOf, Uniform
from channel.pixels import Array, colour_indices


class Move(NamedTuple):
    """One change of geometry, for `Frame.move`.

    Attributes:
        image: takes a (height, width, 3) float32 image, and returns the moved one.
        points: takes (n, 2) points (x, y) of that image, and returns where they went.
    """

    image: Callable[[Array], Array]
    points: Callable[[Array], Array]


@dataclass
class Frame:
    """One image on its way through a channel, as `Stage.act` receives it.

    Attributes:
        sent: the image that entered the channel.
        values: the image so far, (height, width, 3) float32, with 0 for dark and 1 for light. It is not
            clipped. A stage assigns a new array to it.
        rng: the only source of randomness that a stage should use, so that a seed gives one capture.
    """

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
        """The number itself, or this frame's value of a `Uniform`."""
        # A fixed number uses up a draw too, so that fixing one range leaves the other draws alone.
        share = self.rng.random()
        return number.low + share * (number.high - number.low) if isinstance(number, Uniform) else number

    def move(self, move: Move) -> None:
        """Change the image's geometry, so that `Capture.map_points` can follow."""
        self.values = move.image(self.values)
        self.moves.append(move)

    def sent_colours(self) -> Array:
        """Which of the eight colours was sent at each pixel, whatever has become of it since."""
        sent = self.sent
        for move in self.moves:
            sent = move.image(sent)
        return colour_indices(sent)

    def add_noise(self, noise: Array) -> None:
        """Add an array of the shape of `values`, and count its power in `Capture.psnr_db`."""
        self.values = self.values + noise
        self.noise_power += cv2.norm(noise, cv2.NORM_L2SQR) / noise.size


def _snake_case(name: str) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", name).lower()


@dataclass(frozen=True)
class Stage(ABC):
    """One immutable step of a channel.

    To write your own, make a frozen dataclass that inherits from this and defines `act`. Its fields are
    the parameters that a sweep can vary. `as_stage` does the same for a plain function.

    Attributes:
        kind: the first part of its parameters' names. Unless it is set or inherited, it is the class's
            name in snake case.
    """

    kind: ClassVar[str]

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if not hasattr(cls, "kind"):
            cls.kind = _snake_case(cls.__name__)

    @abstractmethod
    def act(self, frame: Frame) -> None:
        """Replace `frame.values`, or call `frame.move` or `frame.add_noise`."""

    def _parameters(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self) if each.init}

    def _choices(self) -> dict[str, Sequence[Any]]:
        return {name: value.values for name, value in self._parameters().items() if isinstance(value, OneOf)}

    def _chosen(self, place: int) -> Self:
        chosen = {name: values[place] for name, values in self._choices().items()}
        return replace(self, **chosen) if chosen else self

    def _with_value(self, name: str, value: object) -> "Stage":
        if not self._is_made_from_fields():
            raise ValueError(
                f"{self.kind}.{name} cannot be changed, since {type(self).__name__} has its own "
                "__init__: make it a @dataclass(frozen=True)"
            )
        return replace(self, **{name: value})

    def _is_made_from_fields(self) -> bool:
        """Whether its `__init__` takes just its fields, as one that `dataclass` wrote does."""
        return inspect.signature(type(self)).parameters.keys() == self._parameters().keys()


@dataclass_transform(frozen_default=True)
class BuiltIn(Stage):
    """Each child is a frozen dataclass in `KINDS`, which holds a parameter to the check in its annotation."""

    _checks: ClassVar[dict[str, Check]]

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if BuiltIn in cls.__bases__:
            cls.kind = _snake_case(cls.__name__)
            cls._checks = {name: hint.__metadata__[0] for name, hint in inspect.get_annotations(cls).items()}
            KINDS[cls.kind] = dataclass(frozen=True)(cls)

    def __post_init__(self) -> None:
        for name, check in self._checks.items():
            value, label = getattr(self, name), f"{self.kind}.{name}"
            if isinstance(value, OneOf):
                if not isinstance(value.values, list | tuple | np.ndarray) or not len(value.values):
                    raise ValueError(f"{label}: one_of must be a list of values, not {value.values!r}")
                value = OneOf(tuple(check(label, each) for each in value.values))
            elif value is not None or self.__dataclass_fields__[name].default is not None:
                value = check(label, value)
            object.__setattr__(self, name, value)


KINDS: dict[str, type[Stage]] = {}
