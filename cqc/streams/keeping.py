"""An unfinished transfer as a file, so that it can go on later (docs/reference/stream-format.md)."""

import contextlib
import itertools
import os
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

from cqc.files import replacing
from cqc.streams.collecting import Collector
from cqc.streams.envelope import RefusedError
from cqc.streams.packets import parse_packet
from cqc.streams.series import Series

_MAGIC, _VERSION = b"\xffcqc unfinished", 1
_RECORD = struct.Struct(">BH")
"""Its kind, and the length of its body."""
_PACKET, _PART = 0, 1
_PLACE = struct.Struct(">BBB")
"""A series' count and parity, and a part's index."""
_CHECK_BYTES = 4


def resume(path: Path, collector: Collector) -> None:
    """Give the collector what the file holds.

    Raises:
        ValueError: it is another kind of file, or damaged, or of a later version.
    """
    with path.open("rb") as file:
        if file.read(len(_MAGIC)) != _MAGIC:
            raise ValueError(f"{path} is not an unfinished transfer; name a new file to keep one in")
        content = _MAGIC + file.read()
    version = content[len(_MAGIC) : len(_MAGIC) + 1]
    if version and version[0] > _VERSION:
        raise ValueError(f"{path} is of version {version[0]}; this release of cqc reads version {_VERSION}")
    try:
        for kind, body in _records_in(memoryview(content)):
            if kind == _PART:
                count, parity, index = _PLACE.unpack_from(body)
                collector.add_part(count, parity, index, body[_PLACE.size :])
            elif kind != _PACKET or not (packet := parse_packet(body)) or collector.add_packet(packet):
                raise RefusedError("a record is not part of an unfinished stream")
    except (RefusedError, struct.error) as error:
        raise ValueError(f"{path} is damaged ({error}); delete it to start again") from error


def store(path: Path, collector: Collector) -> None:
    check = 0
    with replacing(path) as file:
        for piece in itertools.chain([_MAGIC, bytes([_VERSION])], _records_of(collector)):
            file.write(piece)
            check = zlib.crc32(piece, check)
        file.write(check.to_bytes(_CHECK_BYTES))


@contextlib.contextmanager
def kept_in(name: str | os.PathLike[str], collector: Collector) -> Iterator[None]:
    """The collector starts from the file, and the file ends with what the collector has not finished."""
    path = Path(name)
    is_new = not path.exists()
    if is_new:
        store(path, collector)  # Find out now, not after the transfer, if it cannot be written.
    else:
        resume(path, collector)
    before = collector.transfers
    try:
        yield
    except BaseException:
        # A transfer that was finished but not delivered, or that was refused, must not be erased.
        if collector.transfers and all(transfer in collector.transfers for transfer in before):
            store(path, collector)
        elif is_new:
            path.unlink(missing_ok=True)
        raise
    if collector.transfers:
        store(path, collector)
    else:
        path.unlink(missing_ok=True)


def _records_of(collector: Collector) -> Iterator[bytes]:
    for transfer in collector.transfers:
        if isinstance(transfer, Series):
            for index, part in transfer.parts.items():
                yield _record(_PART, _PLACE.pack(transfer.needed, transfer.parity, index) + part)
        else:
            yield from (_record(_PACKET, packet.to_bytes()) for packet in transfer.packets())


def _record(kind: int, body: bytes) -> bytes:
    return _RECORD.pack(kind, len(body)) + body


def _records_in(content: memoryview) -> Iterator[tuple[int, bytes]]:
    checked, place = content[:-_CHECK_BYTES], len(_MAGIC) + 1
    if zlib.crc32(checked) != int.from_bytes(content[-_CHECK_BYTES:]):
        raise RefusedError("it does not match its check")
    while place < len(checked):
        kind, length = _RECORD.unpack_from(checked, place)
        (body,) = struct.unpack_from(f"{length}s", checked, place + _RECORD.size)
        yield kind, body
        place += _RECORD.size + length
