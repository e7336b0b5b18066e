"""The route that sends a random code through a simulated channel, and scores each classifier."""

from typing import Annotated

import numpy as np
from pydantic import BaseModel, Field

import channel
import cqc
from cqc.arrays import Bools, Floats, Pixels
from cqc.colour.classifiers import CLASSIFIERS
from cqc.colour.samples import MARGIN, Samples
from cqc.palette import COLOUR_BITS, colour_numbers
from cqc.sweep.planning.point import Point
from cqc.sweep.running.sampling import known_samples
from cqc.web.fields import File, Order, picture

_SCALE = 6
_TILT_AXIS_DEG = 70
_DISTORTIONS = {"psnr_db": "noise", "blur_sigma_px": "blur", "tilt_deg": "tilt", "ink": "printer's inks"}


class SimulateRequest(Order):
    psnr_db: Annotated[float, Field(ge=0, le=60)] | None = None
    blur_sigma_px: Annotated[float, Field(ge=0, le=12)] = 0
    tilt_deg: Annotated[float, Field(ge=0, le=80)] = 0
    ink: Annotated[float, Field(ge=0, le=1)] = 0
    version: Annotated[int, Field(ge=1, le=10)] = 5
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 0


class Score(BaseModel):
    """Before error correction, and sampled on the true grid."""

    name: str
    bit_errors: int
    bits: int
    ber: float


class Cluster(BaseModel):
    """The modules that were sent in one colour, as they arrived. Both are RGB from 0 to 255."""

    sent: list[int]
    received: list[list[int]]


class SimulateResponse(BaseModel):
    channel: str
    image: File
    read: bool
    message: str
    classifiers: list[Score]
    clusters: list[Cluster]


def simulate(order: SimulateRequest) -> SimulateResponse:
    payload = np.random.default_rng(order.seed).bytes(cqc.capacity(order.version))
    modules, image, samples = _sent(payload, order, pilots=False)
    # Only the finder patterns differ, and the seed gives both the same noise.
    captures = {"pilots": _sent(payload, order, pilots=True)[2]}
    places = np.flatnonzero(samples.layout.is_data)
    truth = modules.reshape(-1, 3)[places]
    scores = []
    for name, classify in CLASSIFIERS.items():
        errors = int(((classify(captures.get(name, samples)).reshape(-1, 3)[places] > 0) != truth).sum())
        scores.append(Score(name=name, bit_errors=errors, bits=truth.size, ber=errors / truth.size))
    read, message = _outcome(image, payload, order)
    return SimulateResponse(
        channel=_channel(order).to_line(),
        image=picture(image, "png"),
        read=read,
        message=message,
        classifiers=scores,
        clusters=_clusters(truth, samples.symbol.reshape(-1, 3)[places]),
    )


def _channel(order: SimulateRequest) -> channel.Channel:
    stages: list[channel.Stage] = []
    if order.ink:
        stages.append(channel.Ink(order.ink))
    if order.tilt_deg:
        stages.append(channel.Perspective(order.tilt_deg, _TILT_AXIS_DEG))
    if order.blur_sigma_px:
        stages.append(channel.GaussianBlur(order.blur_sigma_px))
    if order.psnr_db is not None:
        stages.append(channel.ColourNoise(order.psnr_db))
    return channel.Channel(stages)


def _sent(payload: bytes, order: SimulateRequest, pilots: bool) -> tuple[Bools, Pixels, Samples]:
    """The true modules, the received image, and one pixel from where each module's centre went."""
    link = _channel(order)
    symbol = cqc.encode(payload, version=order.version, pilots=pilots)
    received = link.apply(symbol.to_array(_SCALE, border=MARGIN), order.seed)
    point = Point(
        classifier="none",
        reader="none",
        version=order.version,
        error="M",
        scale=_SCALE,
        border=MARGIN,
        colours="pure",
        pilots=pilots,
        mask="best",
        grid="known",
        sampling="centre",
        clip=True,
        seed=order.seed,
        channel=link.to_line(),
    )
    return symbol.modules, received.image, known_samples(received, point)


def _outcome(image: Pixels, payload: bytes, order: SimulateRequest) -> tuple[bool, str]:
    """The reader can only guess why a code failed. Here each distortion can be taken away in turn."""
    if (data := _read(image)) is not None:
        is_right = data == payload
        return is_right, "the code was found and read whole" if is_right else "the code was read wrongly"
    clean = cqc.encode(payload, version=order.version).to_array(_SCALE, border=MARGIN)
    causes = []
    for field, name in _DISTORTIONS.items():
        without = SimulateRequest(**order.model_dump(exclude={field}))
        is_present = without.model_dump() != order.model_dump()
        if is_present and _read(_channel(without).apply(clean, order.seed).image) == payload:
            causes.append(f"the {name}")
    if not causes:
        return False, "the code could not be read, and taking away any one distortion is not enough"
    return False, f"the code could not be read, but it would without {' or '.join(causes)}"


def _read(image: Pixels) -> bytes | None:
    try:
        return cqc.decode(image, kinds=["cqc"]).data
    except cqc.DecodeError:
        return None


def _clusters(truth: Bools, samples: Floats) -> list[Cluster]:
    numbers, received = colour_numbers(truth), np.rint(255 * samples).astype(int)
    return [
        Cluster(sent=(255 * bits).tolist(), received=received[numbers == number].tolist())
        for number, bits in enumerate(COLOUR_BITS)
    ]
