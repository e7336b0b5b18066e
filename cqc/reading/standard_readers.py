"""Handing a classified layer to zxing-cpp or zbar, redrawn as a clean black-and-white image."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from cqc.arrays import Bools, Floats, Ints, Pixels
from cqc.qr.correction import correct_errors
from cqc.qr.layer import Format, Layer, likely_formats
from cqc.qr.parsing import MalformedError, Message, parse
from cqc.qr.reed_solomon import correct

StandardReader = Callable[[Pixels], bytes | None]

_SCALE, _QUIET_ZONE = 3, 4
_ZBAR_BINARY = 4
_ZBAR_MISSING = (
    'reader="zbar" needs the zbar library: apt install libzbar0 (Debian, Ubuntu), '
    "dnf install zbar (Fedora) or brew install zbar (macOS)"
)


@dataclass
class StandardLayer(Layer):
    """A layer that is read whole or not at all, from hard decisions."""

    reader: str = "zxing"
    _light: Bools = field(default_factory=lambda: np.empty(0, bool))

    @property
    def is_settled(self) -> bool:
        return self.message is not None

    def attempt(self, evidence: Floats, soft: bool) -> bool:
        if self.is_settled:
            return False
        self.format, self._light = likely_formats(evidence, self.layout)[0], evidence > 0
        upright = self._light.T if self.format.mirrored else self._light
        modules = np.pad(
            np.where(self.layout.fixed, ~self.layout.fixed_dark, upright), _QUIET_ZONE, constant_values=True
        )
        image = (modules * np.uint8(255)).repeat(_SCALE, 0).repeat(_SCALE, 1)
        data = STANDARD_READERS[self.reader]()(image)
        message = self._whole_message(evidence, self.format, is_read=data is not None)
        if message is None or not _agree(data, message):
            return False
        self.message = message
        self.corrected = dict.fromkeys(range(len(self._blocks(self.format).positions)), message.data)
        return True

    def _whole_message(self, evidence: Floats, format: Format, is_read: bool) -> Message | None:
        """With the headers that neither reader reports: the character set, the series and FNC1."""
        blocks = self._blocks(format)
        stream = np.packbits(self._bit_evidence(evidence, format) > 0)
        # Once a standard reader has vouched for the layer, correct as far as it did.
        repair = correct if is_read else correct_errors
        codewords = b""
        for places in blocks.positions:
            if (word := repair(stream[places].tobytes(), blocks.check_bytes)) is None:
                return None
            codewords += word[: -blocks.check_bytes]
        try:
            # All zeros is a codeword, so a bare mask pattern would read as an empty message.
            return parse(codewords, self.layout.version) if any(codewords) else None
        except MalformedError:
            return None

    def known_modules(self) -> tuple[Ints, Bools]:
        places = np.flatnonzero(self.layout.is_data & self.is_settled)
        return places, self._light.take(places)

    def spare_capacity(self, evidence: Floats) -> tuple[float | None, ...]:
        return ()


def _agree(data: bytes | None, message: Message) -> bool:
    """Whether a standard reader's result confirms the message."""
    if data is None:
        # zxing-cpp reports an empty message as no code, which would lose every payload under 3 bytes.
        return not message.data
    # Even in binary mode, zbar converts declared text to UTF-8 and puts NULs for a series' other parts.
    may_be_rewritten = message.sequence or any(eci is not None for eci, _ in message.runs)
    return bool(may_be_rewritten) or data == message.data


@cache
def _zxing() -> StandardReader:
    import zxingcpp

    qr_only = zxingcpp.barcode_formats_from_str("QRCode")

    def read(image: Pixels) -> bytes | None:
        code = zxingcpp.read_barcode(image, formats=qr_only, is_pure=True)
        return bytes(code.bytes) if code is not None and code.valid else None

    return read


@cache
def _zbar() -> StandardReader:
    try:
        from pyzbar import wrapper as zbar
    except (ImportError, OSError) as error:
        raise ImportError(_ZBAR_MISSING) from error
    from ctypes import string_at

    def read(image: Pixels) -> bytes | None:
        # pyzbar's own `decode` cannot ask for binary mode, without which zbar rewrites non-ASCII bytes.
        scanner, picture = zbar.zbar_image_scanner_create(), zbar.zbar_image_create()
        try:
            zbar.zbar_image_scanner_set_config(scanner, zbar.ZBarSymbol.NONE, zbar.ZBarConfig.CFG_ENABLE, 0)
            zbar.zbar_image_scanner_set_config(scanner, zbar.ZBarSymbol.QRCODE, zbar.ZBarConfig.CFG_ENABLE, 1)
            if zbar.zbar_image_scanner_set_config(scanner, zbar.ZBarSymbol.QRCODE, _ZBAR_BINARY, 1):
                raise ImportError('reader="zbar" needs zbar 0.23.1 or later: older ones change binary data')
            pixels = image.tobytes()
            zbar.zbar_image_set_format(picture, int.from_bytes(b"Y800", "little"))
            zbar.zbar_image_set_size(picture, image.shape[1], image.shape[0])
            zbar.zbar_image_set_data(picture, pixels, len(pixels), None)
            if zbar.zbar_scan_image(scanner, picture) < 1:
                return None
            symbol = zbar.zbar_image_first_symbol(picture)
            return string_at(zbar.zbar_symbol_get_data(symbol), zbar.zbar_symbol_get_data_length(symbol))
        finally:
            zbar.zbar_image_destroy(picture)
            zbar.zbar_image_scanner_destroy(scanner)

    return read


STANDARD_READERS: dict[str, Callable[[], StandardReader]] = {"zxing": _zxing, "zbar": _zbar}
