"""The envelope: a file with its name, size and hash, compressed where that helps."""

import hashlib
import struct
import zlib

from cqc.errors import DecodeError

MAX_FILE_SIZE = 64 << 20
MAX_NAME_BYTES = 255
_HEADER = struct.Struct(">32sIBB")
"""The file's SHA-256 and size, how it is compressed, and the length of its name."""
_STORED, _DEFLATED = 0, 1
ENVELOPE_LENGTHS = range(_HEADER.size, _HEADER.size + MAX_NAME_BYTES + MAX_FILE_SIZE + 1)


class RefusedError(DecodeError):
    """A stream's codes were read, but what they hold cannot be accepted."""


def wrap(data: bytes, name: str) -> bytes:
    if not isinstance(name, str):
        raise ValueError(f"name must be text, not {type(name).__name__}")
    if (encoded := name.encode(errors="ignore")).decode() != name:
        raise ValueError(f"the name {name!r} is not valid Unicode")
    if len(encoded) > MAX_NAME_BYTES:
        raise ValueError(f"the name takes {len(encoded):,} bytes of UTF-8; the limit is {MAX_NAME_BYTES}")
    deflated = zlib.compress(data)
    compression, body = (_DEFLATED, deflated) if len(deflated) < len(data) else (_STORED, data)
    return _HEADER.pack(hashlib.sha256(data).digest(), len(data), compression, len(encoded)) + encoded + body


def file_hash(envelope: bytes) -> bytes:
    """The SHA-256 of the file inside."""
    return bytes(_HEADER.unpack_from(envelope)[0])


def unwrap(envelope: bytes | memoryview) -> tuple[bytes, str]:
    """The file, and its name as the sender wrote it. The length must be in `ENVELOPE_LENGTHS`.

    Raises:
        RefusedError: the file is over the limit, or is not what the header says.
    """
    sha256, size, compression, name_length = _HEADER.unpack_from(envelope)
    if size > MAX_FILE_SIZE:
        raise RefusedError(f"the file claims {size:,} bytes, over the limit of {MAX_FILE_SIZE:,}")
    if compression not in (_STORED, _DEFLATED):
        raise RefusedError(
            f"the file uses compression {compression}, which this release of cqc does not know"
        )
    body_start = _HEADER.size + name_length
    if body_start > len(envelope):
        raise RefusedError("the file's name is cut off")
    name, body = bytes(envelope[_HEADER.size : body_start]), envelope[body_start:]
    data = _inflated(body, size) if compression == _DEFLATED else bytes(body)
    if len(data) != size or hashlib.sha256(data).digest() != sha256:
        raise RefusedError("the file does not match its size and hash")
    return data, name.decode(errors="replace")


def _inflated(body: bytes | memoryview, size: int) -> bytes:
    inflater = zlib.decompressobj()
    try:
        # One byte more than was declared is enough to show that there is too much.
        data = inflater.decompress(body, size + 1)
    except zlib.error as error:
        raise RefusedError(f"the file's compressed data is damaged ({error})") from error
    if not inflater.eof or inflater.unused_data:
        raise RefusedError(f"the file's compressed data does not end at the {size:,} bytes that it declares")
    return data
