"""Sorting the codes in view by the stream or series that they belong to."""

from collections.abc import Hashable, Iterable
from typing import TypeVar, cast

from cqc.errors import DecodeError, NotFoundError, UnreadableError
from cqc.reading.results import Reading
from cqc.streams.assembly import Assembly, Series
from cqc.streams.envelope import MAX_FILE_SIZE, RefusedError
from cqc.streams.packets import Packet, parse_packet
from cqc.streams.received import ReceivedFile

_Transfer = TypeVar("_Transfer", Assembly, Series)

_MOST_TRANSFERS = 64
_MOST_HELD_BYTES = 2 * MAX_FILE_SIZE
"""Past either limit, the transfer that has been out of view for longest is forgotten."""
_MOST_REFUSED_IN_A_ROW = 30
"""Packets. With fewer, a stray code could end a sound transfer; with no limit, a receiver would watch a
stream that it cannot accept for ever."""
_MOST_FAILED_FINISHES = 3
"""A false packet spoils one try at a file, and the next may succeed. A false file spoils every try."""


class Collector:
    """Give it the codes of each frame until it returns a file."""

    def __init__(self) -> None:
        self._transfers: dict[Hashable, Assembly | Series] = {}
        """The one seen last comes last."""
        self._mixed_up: set[Hashable] = set()
        """The counts and parities that more than one series has."""
        self._refusal: RefusedError | None = None
        self._refused_in_a_row = 0
        self._failed_finishes = 0
        self.finished: Assembly | Series | None = None
        """The transfer that gave a file."""
        self._has_seen_others = False
        self._unread: DecodeError = NotFoundError("no code was found")

    @property
    def progress(self) -> tuple[int, int] | None:
        """The packets or parts that the leading transfer has, and the number that it needs."""
        leader = self.finished or self.leader or self.whole
        return (leader.have, leader.needed) if leader else None

    @property
    def transfers(self) -> list[Assembly | Series]:
        return list(self._transfers.values())

    @property
    def held_bytes(self) -> int:
        return sum(transfer.held_bytes for transfer in self._transfers.values())

    def add(self, results: Iterable[Reading | UnreadableError]) -> ReceivedFile | None:
        """The first stream's file that these codes complete. A series waits as `whole`.

        Raises:
            RefusedError: what is in view cannot be accepted, and waiting will not help.
        """
        for result in results:
            if isinstance(result, UnreadableError):
                self._unread = result
            if isinstance(result, Reading) and result.sequence:
                self._add_parts(result, *result.sequence)
            elif file := self._add_packets(result):
                return file
        while len(self._transfers) > _MOST_TRANSFERS or self.held_bytes > _MOST_HELD_BYTES:
            del self._transfers[next(iter(self._transfers))]
        return None

    @property
    def whole(self) -> Assembly | Series | None:
        """A series that has all its parts, or a stream that was kept whole, unless another was seen since."""
        waiting = [each for each in self.transfers if isinstance(each, Series)] + self.transfers[-1:]
        return next((each for each in waiting if each.have == each.needed), None)

    def failure(self) -> DecodeError:
        """Why there is no file, now that the input has ended."""
        if leader := self.leader:
            return DecodeError(leader.shortfall() + (f"; also, {self._refusal}" if self._refusal else ""))
        others = NotFoundError("codes were read, but none is part of a stream or a series")
        return self._refusal or (others if self._has_seen_others else self._unread)

    @property
    def leader(self) -> Assembly | Series | None:
        """The unfinished transfer that is nearest to its end."""
        unfinished = (each for each in self._transfers.values() if each.have < each.needed)
        return max(unfinished, key=lambda each: each.have / each.needed, default=None)

    def _add_parts(self, reading: Reading, first: int, count: int) -> None:
        if reading.kind == "cqc" and reading.separate:
            # A reading gives the place of only its first part, and the parity would pass any order.
            self._refusal = RefusedError("a code's layers are not consecutive parts of one series")
            return
        for index, part in enumerate(reading.layers, first):
            self.add_part(count, reading.parity or 0, index, part)

    def add_part(self, count: int, parity: int, index: int, part: bytes) -> None:
        if (key := (count, parity)) in self._mixed_up or index >= count:
            return
        try:
            self._in_view(Series(*key)).add(index, part)
        except RefusedError as refusal:
            self._refusal = refusal
            self._mixed_up.add(key)
            del self._transfers[key]
            if not self._transfers:
                raise

    def _add_packets(self, result: Reading | UnreadableError) -> ReceivedFile | None:
        for layer in filter(None, result.layers):
            try:
                packet = parse_packet(layer)
            except RefusedError as refusal:
                self._refusal = refusal
                self._refused_in_a_row += 1
                if self._refused_in_a_row >= _MOST_REFUSED_IN_A_ROW:
                    raise
                continue
            if packet is None:
                self._has_seen_others |= isinstance(result, Reading)
                continue
            self._refused_in_a_row = 0
            transfer = self.hold(packet)
            if transfer.have == transfer.needed and (file := self.finish(transfer)):
                return file
        return None

    def hold(self, packet: Packet) -> Assembly:
        """Take a packet, but leave its stream unfinished."""
        transfer = self._in_view(Assembly(packet.stream))
        transfer.add(packet)
        return transfer

    def finish(self, transfer: Assembly | Series) -> ReceivedFile | None:
        """The file of a transfer that has all that it needs, if that is sound. If not, it starts again."""
        del self._transfers[transfer.key]
        try:
            file = ReceivedFile(*transfer.finish())
        except RefusedError as refusal:
            self._refusal = refusal
            self._failed_finishes += 1
            if self._failed_finishes >= _MOST_FAILED_FINISHES and not self._transfers:
                raise
            return None
        self.finished = transfer
        return file

    def _in_view(self, fresh: _Transfer) -> _Transfer:
        """The transfer with the same key, or `fresh` if there is none, marked as the one seen last."""
        self._transfers[fresh.key] = transfer = cast(_Transfer, self._transfers.pop(fresh.key, fresh))
        return transfer
