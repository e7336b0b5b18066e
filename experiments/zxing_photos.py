"""ZXing's labelled photos (core/src/test/resources/blackbox in its repository), and the peers' readers."""

import time

import zxingcpp
from PIL import Image
from pyzbar import pyzbar

EAN13_GROUPS = [f"ean13-{number}" for number in range(1, 6)]
QR_GROUPS = [f"qrcode-{number}" for number in range(1, 7)]
# Japanese books carry a second barcode, for the price. ZXing's labels name only one of the two.
_ONE_BOOK = {"9784872348880", "1920081045006"}
_ZXING_FORMATS = {"ean13": zxingcpp.BarcodeFormat.EAN13, "qr": zxingcpp.BarcodeFormat.QRCode}
_ZBAR_SYMBOLS = {"ean13": pyzbar.ZBarSymbol.EAN13, "qr": pyzbar.ZBarSymbol.QRCODE}


def require_groups(parser, folder, patterns):
    for pattern in patterns:
        if not any(folder.glob(f"{pattern}/*.png")):
            parser.error(f"{folder} has no images in {pattern}")


def photos(folder, pattern, mode="L"):
    for path in sorted(folder.glob(f"{pattern}/*")):
        if path.suffix not in (".txt", ".bin"):
            with Image.open(path) as image:
                yield path, image.convert("RGBA").convert(mode)


def tidied(text):
    """Labels and symbols differ in how their lines end."""
    return (text or "").replace("\r\n", "\n").rstrip("\n")


def label_of(path):
    return tidied(path.with_suffix(".txt").read_bytes().decode())


def unlabelled(texts, label):
    """Those of the texts that the photo is not known to hold."""
    return texts - (_ONE_BOOK if label in _ONE_BOOK else {label})


def zxing_texts(grey, kind):
    """With zxing-cpp's default options, which look for every format."""
    return [code.text for code in zxingcpp.read_barcodes(grey) if code.format == _ZXING_FORMATS[kind]]


def zbar_texts(grey, kind):
    return [code.data.decode() for code in pyzbar.decode(grey, [_ZBAR_SYMBOLS[kind]])]


def timed(read, image):
    """The set of texts read, and the processor time in seconds."""
    start = time.process_time()
    texts = read(image)
    seconds = time.process_time() - start
    return set(map(tidied, texts)), seconds
