"""Joining a structured-append series (ISO/IEC 18004, clause 8), whose parts share a parity byte."""

import operator
from functools import reduce

from cqc.streams.envelope import RefusedError


class Series:
    """The parts seen so far of one series."""

    subject = "series"

    def __init__(self, count: int, parity: int) -> None:
        self.needed = count
        self.parity = parity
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
        if self.have == self.needed and reduce(operator.xor, self.message(), 0) != self.parity:
            raise RefusedError(
                "the parts of the series do not match their parity, so they are not one message"
            )

    def shortfall(self) -> str:
        missing = [str(index + 1) for index in range(self.needed) if index not in self.parts]
        verb = "is" if len(missing) == 1 else "are"
        return f"part{'s' * (len(missing) > 1)} {', '.join(missing)} of {self.needed} {verb} missing"

    def message(self) -> bytes:
        return b"".join(self.parts[index] for index in range(self.needed))
