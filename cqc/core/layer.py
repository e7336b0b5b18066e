"""What the generated `Layer` has beside its fields."""

from ctypes import Structure


class LayerProperties(Structure):
    @property
    def is_read(self) -> bool:
        return bool(0 < self.blocks == self.corrected_count)

    @property
    def data(self) -> bytes:
        """The data codewords."""
        return bytes(self.codewords)[: self.data_length]
