"""An unfinished transfer as a file, so that it can go on later (docs/reference/stream-format.md)."""

import os
import struct
import time
import warnings
import zlib
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path

from cqc.files import replacing
from cqc.streams.assembly import Assembly, Series
from cqc.streams.collecting import Collector
from cqc.streams.envelope import RefusedError
from cqc.streams.packets import parse_packet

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


class Keeper(AbstractContextManager["Keeper"]):
    """A collector that starts from a file. Afterwards the file holds whatever was read but not delivered."""

    def __init__(self, name: str | os.PathLike[str]) -> None:
        self.path, self.is_new = Path(name), not Path(name).exists()
        if self.is_new:
            store(self.path, [])  # Find out now, not after the transfer, if it cannot be written.
        self.collector = resumed(self.path)
        self.is_saved = False
        """Whether the file was left with a transfer to go on from."""
        self._resumed, self._saved_bytes = self.collector.transfers, self.collector.held_bytes
        self._due = time.monotonic() + _SECONDS_BETWEEN_SAVES

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        undelivered = [self.collector.finished] if failure and self.collector.finished else []
        transfers = [*self.collector.transfers, *undelivered]
        is_outdated = not (failure and self._would_erase(transfers))
        if is_outdated and transfers:
            store(self.path, transfers)
        elif is_outdated:
            self.path.unlink(missing_ok=True)
        self.is_saved = self.path.exists()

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


def resumed(path: Path) -> Collector:
    """A collector with what the file holds."""
    with path.open("rb") as file:
        if file.read(len(_MAGIC)) != _MAGIC:
            raise ValueError(f"{path} is not an unfinished transfer; name a new file to keep one in")
        content = memoryview(_MAGIC + file.read())
    version = content[len(_MAGIC) : len(_MAGIC) + 1]
    if version and version[0] > _VERSION:
        raise ValueError(f"{path} is of version {version[0]}; this release of cqc reads version {_VERSION}")
    collector, checked, place = Collector(), content[:-_CHECK_BYTES], len(_MAGIC) + 1
    try:
        if zlib.crc32(checked) != int.from_bytes(content[-_CHECK_BYTES:]):
            raise RefusedError("it does not match its check")
        while place < len(checked):
            kind, length = _RECORD.unpack_from(checked, place)
            (body,) = struct.unpack_from(f"{length}s", checked, place + _RECORD.size)
            place += _RECORD.size + length
            if kind == _PART:
                count, parity, index = _PLACE.unpack_from(body)
                collector.add_part(count, parity, index, body[_PLACE.size :])
            elif kind == _PACKET and (packet := parse_packet(body)):
                collector.hold(packet)
            else:
                raise RefusedError("a record is not part of an unfinished stream")
    except (RefusedError, struct.error) as error:
        raise ValueError(f"{path} is damaged ({error}); delete it to start again") from error
    return collector


def store(path: Path, transfers: Iterable[Assembly | Series]) -> None:
    with replacing(path) as file:
        file.write(start := _MAGIC + bytes([_VERSION]))
        check = zlib.crc32(start)
        for kind, body in _records_of(transfers):
            file.write(record := _RECORD.pack(kind, len(body)) + body)
            check = zlib.crc32(record, check)
        file.write(check.to_bytes(_CHECK_BYTES))


def _records_of(transfers: Iterable[Assembly | Series]) -> Iterator[tuple[int, bytes]]:
    for each in transfers:
        if isinstance(each, Series):
            yield from ((_PART, _PLACE.pack(*each.key, index) + part) for index, part in each.parts.items())
        else:
            yield from ((_PACKET, packet.to_bytes()) for packet in each.packets())
