"""The route that sends a random code through a simulated channel, and scores each classifier."""

from typing import Annotated

import numpy as np
from pydantic import BaseModel, Field

import channel
import cqc
from cqc.arrays import Pixels
from cqc.colour.classifiers import CLASSIFIERS
from cqc.core.bindings import MARGIN
from cqc.palette import COLOUR_BITS, colour_numbers
from cqc.sweep.running.frames import known_samples, point_with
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
    # Only the finder patterns differ, and the seed gives both the same noise.
    usual, piloted = (cqc.encode(payload, version=order.version, pilots=pilots) for pilots in (False, True))
    received = _received(usual, order)
    point = point_with(version=order.version, scale=_SCALE, border=MARGIN, sampling="centre")
    samples, with_pilots = known_samples(received, point), known_samples(_received(piloted, order), point)
    is_data = samples.layout.is_data
    truth, seen = usual.modules[is_data], np.rint(255 * samples.symbol[is_data]).astype(int)
    scores = []
    for name, classify in CLASSIFIERS.items():
        errors = int(((classify(with_pilots if name == "pilots" else samples)[is_data] > 0) != truth).sum())
        scores.append(Score(name=name, bit_errors=errors, bits=truth.size, ber=errors / truth.size))
    clusters = [
        Cluster(sent=(255 * bits).tolist(), received=seen[colour_numbers(truth) == number].tolist())
        for number, bits in enumerate(COLOUR_BITS)
    ]
    data = _read(received.image)
    if data is None:
        message = _why_unread(usual, payload, order)
    else:
        message = "the code was found and read whole" if data == payload else "the code was read wrongly"
    return SimulateResponse(
        channel=_channel(order).to_line(),
        image=picture(received.image, "png"),
        read=data == payload,
        message=message,
        classifiers=scores,
        clusters=clusters,
    )


def _channel(order: SimulateRequest) -> channel.Channel:
    stages = [
        order.ink and channel.Ink(order.ink),
        order.tilt_deg and channel.Perspective(order.tilt_deg, _TILT_AXIS_DEG),
        order.blur_sigma_px and channel.GaussianBlur(order.blur_sigma_px),
        order.psnr_db is not None and channel.ColourNoise(order.psnr_db),
    ]
    return channel.Channel([stage for stage in stages if isinstance(stage, channel.Stage)])


def _received(symbol: cqc.Symbol, order: SimulateRequest) -> channel.Capture:
    return _channel(order).apply(symbol.to_array(_SCALE, border=MARGIN), order.seed)


def _why_unread(symbol: cqc.Symbol, payload: bytes, order: SimulateRequest) -> str:
    """The reader can only guess why a code failed. Here each distortion can be taken away in turn."""
    causes = []
    for field, name in _DISTORTIONS.items():
        without = SimulateRequest(**order.model_dump(exclude={field}))
        if _channel(without) != _channel(order) and _read(_received(symbol, without).image) == payload:
            causes.append(f"the {name}")
    if not causes:
        return "the code could not be read, and taking away any one distortion is not enough"
    return f"the code could not be read, but it would without {' or '.join(causes)}"


def _read(image: Pixels) -> bytes | None:
    try:
        return cqc.decode(image, kinds=["cqc"]).data
    except cqc.DecodeError:
        return None
