"""An unfinished transfer as a file, so that it can go on later (docs/reference/stream-format.md)."""

import itertools
import os
import struct
import time
import warnings
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from cqc.files import replacing
from cqc.streams.assembly import Assembly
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
_SECONDS_BETWEEN_SAVES = 3
_READING_A_SAVE = 10
"""A large transfer is slow to save, and frames are lost meanwhile. So read for this many times as long."""


class Keeper:
    """A collector that starts from a file. Afterwards the file holds whatever was read but not delivered."""

    def __init__(self, name: str | os.PathLike[str]) -> None:
        self.path, self.collector = Path(name), Collector()
        self.is_new = not self.path.exists()
        if not self.is_new:
            resume(self.path, self.collector)
        self.is_saved = False
        """Whether the file was left with a transfer to go on from."""
        self._resumed, self._saved_bytes = self.collector.transfers, self.collector.held_bytes
        self._due = time.monotonic() + _SECONDS_BETWEEN_SAVES

    def __enter__(self) -> None:
        if self.is_new:
            store(self.path, [])  # Find out now, not after the transfer, if it cannot be written.

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        undelivered = [self.collector.finished] if failure and self.collector.finished else []
        transfers = [*self.collector.transfers, *undelivered]
        if failure and self._would_erase(transfers):
            self.is_saved = True
        elif transfers:
            store(self.path, transfers)
            self.is_saved = True
        else:
            self.path.unlink(missing_ok=True)

    def save_if_due(self) -> None:
        """Against a power cut."""
        started, transfers = time.monotonic(), self.collector.transfers
        has_news = self.collector.held_bytes != self._saved_bytes and not self._would_erase(transfers)
        if started < self._due or not has_news:
            return
        try:
            store(self.path, transfers)
            self._saved_bytes = self.collector.held_bytes
        except OSError as error:  # The transfer itself may still succeed.
            warnings.warn(f"{self.path} could not be saved: {error.strerror}", stacklevel=1)
        ended = time.monotonic()
        self._due = ended + max(_SECONDS_BETWEEN_SAVES, _READING_A_SAVE * (ended - started))

    def _would_erase(self, transfers: list[Assembly | Series]) -> bool:
        """One false packet makes the collector drop a transfer, but must not cost the earlier runs' work."""
        return any(each not in transfers for each in self._resumed)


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
            elif kind == _PACKET and (packet := parse_packet(body)):
                collector.hold(packet)
            else:
                raise RefusedError("a record is not part of an unfinished stream")
    except (RefusedError, struct.error) as error:
        raise ValueError(f"{path} is damaged ({error}); delete it to start again") from error


def store(path: Path, transfers: Iterable[Assembly | Series]) -> None:
    check = 0
    with replacing(path) as file:
        for piece in itertools.chain([_MAGIC, bytes([_VERSION])], _records_of(transfers)):
            file.write(piece)
            check = zlib.crc32(piece, check)
        file.write(check.to_bytes(_CHECK_BYTES))


def _records_of(transfers: Iterable[Assembly | Series]) -> Iterator[bytes]:
    for transfer in transfers:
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
