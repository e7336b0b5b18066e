"""Handing a classified layer to zxing-cpp or zbar, redrawn as a clean black-and-white image."""

from collections.abc import Callable
from functools import cache

import numpy as np

from cqc.arrays import Floats, Pixels
from cqc.core import stages
from cqc.core.bindings import Layer
from cqc.qr.layer import blocks_in, message_of
from cqc.qr.layout import Layout, layout_of
from cqc.qr.parsing import Message

StandardReader = Callable[[Pixels], bytes | None]

_SCALE, _QUIET_ZONE = 3, 4
_ZBAR_BINARY = 4
_ZBAR_MISSING = (
    'reader="zbar" needs the zbar library: apt install libzbar0 (Debian, Ubuntu), '
    "dnf install zbar (Fedora) or brew install zbar (macOS)"
)


def read_standard_layer(llrs: Floats, reader: str) -> Layer:
    """Whole or not at all, from hard decisions. The core reads the headers, which neither reader reports."""
    layout, layer = layout_of((len(llrs) - 17) // 4), stages.correct(llrs, soft=False)
    light = (llrs.T if layer.mirrored else llrs) > 0
    modules = np.pad(np.where(layout.fixed, ~layout.fixed_dark, light), _QUIET_ZONE, constant_values=True)
    data = STANDARD_READERS[reader]()((modules * np.uint8(255)).repeat(_SCALE, 0).repeat(_SCALE, 1))
    if data is not None and layer.blocks and not layer.is_read:
        layer = _correct_in_full(~light.ravel(), layer, layout)
    message = message_of(layer, layout.version)
    return layer if message and _agree(data, message) else Layer()


def _correct_in_full(dark: Floats, tried: Layer, layout: Layout) -> Layer:
    """Corrects with no check bytes in reserve, as the standard reader that has accepted the layer did."""
    stream = np.packbits((dark ^ layout.masks[tried.mask])[layout.codeword_modules])
    blocks = blocks_in(tried, layout)
    checks = blocks.check_bytes
    words = [stages.correct_block(stream[places].tobytes(), checks) or b"" for places in blocks.positions]
    if not all(words):
        return Layer()
    codewords = b"".join([*(word[:-checks] for word in words), *(word[-checks:] for word in words)])
    layer = Layer.from_buffer_copy(tried)
    layer.corrected_count, layer.is_corrected[: len(words)] = len(words), [1] * len(words)
    layer.codewords[: len(codewords)] = codewords
    return layer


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
    except ModuleNotFoundError:
        raise
    except (ImportError, OSError) as error:  # pyzbar is there, but finds no zbar to load.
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
