"""Joining a structured-append series (ISO/IEC 18004, clause 8), whose parts share a parity byte."""

import operator
from functools import reduce

from cqc.streams.envelope import RefusedError


class Series:
    """The parts seen so far of one series."""

    subject = "series"

    def __init__(self, count: int, parity: int) -> None:
        self.needed = count
        self._parity = parity
        self._parts: dict[int, bytes] = {}

    @property
    def have(self) -> int:
        return len(self._parts)

    @property
    def held_bytes(self) -> int:
        return sum(map(len, self._parts.values()))

    def add(self, index: int, part: bytes) -> None:
        if self._parts.get(index, part) != part:
            # Another series has the same parity and count, and the earlier parts may be of either.
            self._parts.clear()
        if index < self.needed:
            self._parts[index] = part

    def shortfall(self) -> str:
        missing = [str(index + 1) for index in range(self.needed) if index not in self._parts]
        verb = "is" if len(missing) == 1 else "are"
        return f"part{'s' * (len(missing) > 1)} {', '.join(missing)} of {self.needed} {verb} missing"

    def finish(self) -> tuple[bytes, str]:
        """The message, which has no name."""
        data = b"".join(self._parts[index] for index in range(self.needed))
        if reduce(operator.xor, data, 0) != self._parity:
            raise RefusedError(
                "the parts of the series do not match their parity, so they are not one message"
            )
        return data, ""
