"""The two kinds of transfer: a stream's packets on their way to a file, and the parts of a series."""

import operator
from collections.abc import Callable, Iterator
from functools import partial, reduce

from cqc.streams.envelope import RefusedError, unwrap
from cqc.streams.fountain import Decoder, Selection, combine
from cqc.streams.packets import Packet, StreamId, digest_of, packet_of


class Assembly:
    """The packets seen so far of one stream."""

    def __init__(self, stream: StreamId) -> None:
        self.key = self.stream = stream
        self.needed = stream.block_count
        self.numbers: dict[int, None] = {}
        """Of the packets that told something new, in their order."""
        self._decoder = Decoder(stream.block_count, stream.block_size)
        self._combination_of: Callable[[Selection], bytes] = self._decoder.combination_of

    @property
    def have(self) -> int:
        """The packets so far that told something new."""
        return len(self.numbers)

    @property
    def held_bytes(self) -> int:
        return self.have * self.stream.block_size

    def add(self, packet: Packet) -> None:
        # A camera sees most packets twice, and elimination is the dear part of receiving.
        if packet.number not in self.numbers and self._decoder.add(*packet.equation()):
            self.numbers[packet.number] = None

    def packets(self) -> Iterator[Packet]:
        """Those that told something new. They are worked out again, to save holding them twice."""
        return (packet_of(self.stream, number, self._combination_of) for number in self.numbers)

    def shortfall(self) -> str:
        missing = self.needed - self.have
        packets = f"{missing:,} of its {self.needed:,} packets {'is' if missing == 1 else 'are'} missing"
        share = f"{self.stream.length - self.held_bytes:,} of {self.stream.length:,} bytes"
        return f"the file is incomplete: {packets} ({share})"

    def finish(self) -> tuple[bytes, str]:
        """The file and its name as sent, once `have` has reached `needed`. It takes no packet after this."""
        blocks = self._decoder.solve()
        self._combination_of = partial(combine, blocks)
        envelope = blocks.reshape(-1).data[: self.stream.length]
        if digest_of(envelope) != self.stream.digest:
            raise RefusedError("the file does not match its hash: at least one packet was false")
        return unwrap(envelope)


class Series:
    """The parts seen so far of a structured-append series (ISO/IEC 18004, clause 8)."""

    def __init__(self, count: int, parity: int) -> None:
        self.key = self.needed, self.parity = count, parity
        self.parts: dict[int, bytes] = {}

    @property
    def have(self) -> int:
        return len(self.parts)

    @property
    def held_bytes(self) -> int:
        return sum(map(len, self.parts.values()))

    def add(self, index: int, part: bytes) -> None:
        """Raises RefusedError if there are two series with this count and parity, so that any part may be
        of either."""
        if self.parts.setdefault(index, part) != part:
            raise RefusedError(
                f"two different codes are both part {index + 1} of {self.needed}, so two series are mixed "
                "and cannot be told apart; give the codes of only one"
            )
        if self.have == self.needed and reduce(operator.xor, self.finish()[0], 0) != self.parity:
            raise RefusedError(
                "the parts of the series do not match their parity, so they are not one message"
            )

    def shortfall(self) -> str:
        missing = [str(index + 1) for index in range(self.needed) if index not in self.parts]
        noun, verb = ("part", "is") if len(missing) == 1 else ("parts", "are")
        return f"the series is incomplete: {noun} {', '.join(missing)} of {self.needed} {verb} missing"

    def finish(self) -> tuple[bytes, str]:
        """The message, which has no name."""
        return b"".join(self.parts[index] for index in range(self.needed)), ""
