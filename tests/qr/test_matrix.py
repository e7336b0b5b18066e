import numpy as np
import pytest
import qrcode
from qrcode.base import rs_blocks
from qrcode.util import QRData

import cqc
from cqc.qr.blocks import LEVELS, VERSIONS, blocks_of
from cqc.qr.matrix import Matrix
from cqc.qr.segments import data_codewords

ALPHABETS = {"numeric": b"0123456789", "alphanumeric": b"ABCXYZ $%*+-./:", "byte": bytes(range(97, 256))}


def oracle(message, version, level, mask):
    code = qrcode.QRCode(version, getattr(qrcode, f"ERROR_CORRECT_{level}"), border=0, mask_pattern=mask)
    code.add_data(QRData(message))
    code.make(fit=False)
    return np.array(code.modules)


@pytest.mark.parametrize("version", VERSIONS)
def test_each_layer_equals_qrcodes_matrix(version):
    rng = np.random.default_rng(version)
    levels = [LEVELS[(version + layer) % 4] for layer in range(3)]
    masks = [(version + 3 * layer) % 8 for layer in range(3)]
    messages = []
    for level, (mode, alphabet) in zip(levels, ALPHABETS.items(), strict=True):
        full = cqc.capacity(version, level, mode) // 3
        messages.append(bytes(rng.choice(list(alphabet), full if version % 2 else full // 2).tolist()))
    modules = cqc.encode_layers(*messages, version=version, error=levels, mask=masks).modules
    for layer in range(3):
        assert (~modules[..., layer] == oracle(messages[layer], version, levels[layer], masks[layer])).all()


def plain_penalty(dark):
    total = 0
    for line in [*dark, *dark.T]:
        runs = np.diff(np.flatnonzero(np.diff(line, prepend=~line[0], append=~line[-1])))
        total += (runs[runs >= 5] - 2).sum()
        text = "0000" + "".join(map(str, line.astype(int))) + "0000"
        for start in range(4, len(text) - 10):
            clear = "0000" in (text[start - 4 : start], text[start + 7 : start + 11])
            total += 40 * (text[start : start + 7] == "1011101" and clear)
    corner = dark[:-1, :-1]
    total += 3 * ((corner == dark[1:, :-1]) & (corner == dark[:-1, 1:]) & (corner == dark[1:, 1:])).sum()
    return total + 10 * int(abs(100 * dark.mean() - 50) // 5)


@pytest.mark.parametrize(("message", "version"), [(b"", 1), (b"hello world", 2), (bytes(100), 7)])
def test_penalties_follow_the_standards_four_rules(message, version):
    matrix = Matrix(data_codewords(message, version, "M"), version, "M")
    assert matrix.penalties() == [plain_penalty(~matrix.light(mask)) for mask in range(8)]


@pytest.mark.parametrize("level", LEVELS)
def test_the_blocks_of_every_version_are_qrcodes(level):
    for version in VERSIONS:
        ours, theirs = (
            blocks_of(version, level),
            rs_blocks(version, getattr(qrcode, f"ERROR_CORRECT_{level}")),
        )
        assert ours.data_bytes == tuple(block.data_count for block in theirs)
        assert list(map(len, ours.positions)) == [block.total_count for block in theirs]


@pytest.mark.parametrize(("length", "version"), [(15, 1), (17, 1), (16, 0), (16, 41)])
def test_a_wrong_number_of_codewords_is_refused(length, version):
    with pytest.raises(ValueError, match="out of range"):
        Matrix(bytes(length), version, "M")
