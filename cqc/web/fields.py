"""What the routes' JSON has in common."""

import base64
import contextlib
import io
from typing import Annotated

from PIL import Image
from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainSerializer, WithJsonSchema

from cqc.arrays import Pixels


def _decoded(value: object) -> bytes:
    if isinstance(value, bytes):
        return value
    if isinstance(value, str) and value.isascii():
        with contextlib.suppress(ValueError):
            return base64.b64decode("".join(value.split()), validate=True)
    raise ValueError("must be a string in base64")


Base64 = Annotated[
    bytes,
    BeforeValidator(_decoded),
    PlainSerializer(lambda data: base64.b64encode(data).decode()),
    WithJsonSchema({"type": "string", "contentEncoding": "base64"}),
]
"""Bytes in Python, base64 in JSON. Pydantic's own type would skip over characters that do not belong."""


class Order(BaseModel):
    """A request's body. A misspelt field or a value of the wrong type is refused, not guessed at."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class File(BaseModel):
    media_type: str
    data: Base64


def picture(pixels: Pixels, format: str, longest_side: int | None = None) -> File:
    image, file = Image.fromarray(pixels), io.BytesIO()
    if longest_side:
        image.thumbnail((longest_side, longest_side))
    image.save(file, format, quality=88, subsampling="4:4:4", compress_level=1)
    return File(media_type=f"image/{format}", data=file.getvalue())
