"""The values of `reader=`, as test parameters."""

import ctypes.util

import pytest

needs_zbar = pytest.mark.skipif(
    not ctypes.util.find_library("zbar"), reason="needs libzbar (apt install libzbar0)"
)
READERS = ["native", "zxing", pytest.param("zbar", marks=needs_zbar)]
