"""Names for the array types that cross module boundaries."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
# OpenCV's stubs return unions of dtypes, so these name the intent and leave the dtype open.
Floats = NDArray[Any]
Ints = NDArray[Any]
Pixels = NDArray[Any]
"""uint8: (height, width, 3) in RGB order, or (height, width) for one plane."""
