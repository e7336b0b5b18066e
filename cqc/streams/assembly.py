"""Gathering one stream's packets until they give its file."""

from collections.abc import Callable, Iterator

from cqc.streams.envelope import RefusedError, unseal
from cqc.streams.fountain import Decoder, Selection, combine
from cqc.streams.packets import Packet, StreamId, digest_of, packet_of


class Assembly:
    subject = "file"

    def __init__(self, stream: StreamId) -> None:
        self.stream = stream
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
        size = self.stream.length - self.held_bytes
        verb = "is" if missing == 1 else "are"
        share = f"{size:,} of {self.stream.length:,} bytes"
        return f"{missing:,} of its {self.needed:,} packets {verb} missing ({share})"

    def finish(self) -> tuple[bytes, str]:
        """The file and its name as sent, once `have` has reached `needed`. It takes no packet after this."""
        blocks = self._decoder.solve()
        self._combination_of = lambda selection: combine(blocks, selection).tobytes()
        envelope = blocks.reshape(-1).data[: self.stream.length]
        if digest_of(envelope) != self.stream.digest:
            raise RefusedError("the file does not match its hash: at least one packet was false")
        return unseal(envelope)
