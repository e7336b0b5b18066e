"""Every character of each set that a code can declare, for holding JavaScript's text to Python's."""

from cqc.qr.charsets import ECI_CODECS, decoded

RUN_LENGTH = 200
_BASIC_PLANE = [chr(point) for point in range(0x80, 0x10000) if not 0xD800 <= point <= 0xDFFF]
_SINGLES = [bytes([byte]) for byte in range(256)]
_PAIRS = [code.to_bytes(2) for code in range(0x8000, 0x10000)]
# These bytes are in no standard. Windows' decoders take them for characters, and so may Python or a platform.
_VENDORS_BYTES = {"shift_jis": b"\x80\xa0\xfd\xfe\xff", "gbk": b"\x80", "gb18030": b"\x80"}


def declared_samples():
    """Pairs of an ECI number and bytes: each single byte, and each longer character in runs."""
    for codec, eci in {codec: eci for eci, codec in ECI_CODECS.items()}.items():
        yield from ((eci, byte) for byte in _SINGLES if byte not in _VENDORS_BYTES.get(codec, b""))
        if codec.startswith("utf"):
            yield eci, "aé日🙂".encode(codec)
        elif len("日".encode(codec, "ignore")) > 1:
            # Some characters have two codes, and some have more than two bytes.
            codes = {pair for pair in _PAIRS if len(decoded(pair, codec) or "") == 1}
            codes = sorted(codes | {each.encode(codec, "ignore") for each in [*_BASIC_PLANE, "𠀀"]})
            for start in range(0, len(codes), RUN_LENGTH):
                yield eci, b"".join(codes[start : start + RUN_LENGTH])
