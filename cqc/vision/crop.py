"""Part of an image at a reduced size, addressed in the whole image's coordinates.

Coordinates are continuous: the top left pixel covers 0 to 1 on both axes. OpenCV is imported where it is
used, since the light install lacks it.
"""

from dataclasses import dataclass

import numpy as np

from cqc.arrays import Floats, Pixels

Box = tuple[int, int, int, int]
"""Left, top, right and bottom."""
_LONGEST_ROW = 32_766
"""That OpenCV can sample."""


@dataclass(frozen=True, eq=False)
class Crop:
    pixels: Pixels
    left: int = 0
    top: int = 0
    step: float = 1
    """Pixels of the whole image to one of the crop's."""

    @property
    def to_image(self) -> Floats:
        """The 3×3 map from its pixels to the whole image's."""
        return np.array([[self.step, 0, self.left], [0, self.step, self.top], [0, 0, 1]])

    def sample(self, x: Floats, y: Floats) -> Pixels:
        """The pixels at a two-dimensional array of points. Beyond the crop lies white."""
        scale = np.float32(1 / self.step)
        x = x.astype(np.float32, copy=False) * scale - np.float32(self.left / self.step + 0.5)
        y = y.astype(np.float32, copy=False) * scale - np.float32(self.top / self.step + 0.5)
        return values_at(self.pixels, x, y, outside=255)


def values_at(
    image: Pixels, x: Floats, y: Floats, is_cubic: bool = False, outside: int | None = None
) -> Pixels:
    """Interpolates at a two-dimensional array of float32 points. Here pixel centres are whole numbers.

    Beyond the image lies the level `outside`, or else the nearest pixel.
    """
    import cv2

    # OpenCV shares even a few rows among its threads, and waking those takes longer than the work.
    shape = (1, -1) if x.size <= _LONGEST_ROW else x.shape
    values = cv2.remap(
        image,
        x.reshape(shape),
        y.reshape(shape),
        cv2.INTER_CUBIC if is_cubic else cv2.INTER_LINEAR,
        borderMode=cv2.BORDER_REPLICATE if outside is None else cv2.BORDER_CONSTANT,
        borderValue=(outside or 0,) * 3,
    )
    return values.reshape(x.shape + image.shape[2:])


def crop_of(image: Pixels, box: Box, step: float, quick: bool = True) -> Crop:
    """`box`, reduced by a whole `step`. `quick` is as for `reduce`."""
    left, top = max(box[0], 0), max(box[1], 0)
    part = image[top : max(box[3], top + 1), left : max(box[2], left + 1)]
    whole = min(int(step), *part.shape[:2])
    return Crop(part if whole == 1 else reduce(part, whole, quick), left, top, whole)


def reduce(image: Pixels | Floats, factor: int, quick: bool = False) -> Pixels | Floats:
    """The mean of each square of `factor` pixels, or with `quick` of its middle 2×2. The rest is dropped."""
    import cv2

    height, width = image.shape[0] // factor, image.shape[1] // factor
    method = cv2.INTER_LINEAR if quick else cv2.INTER_AREA
    return cv2.resize(image[: height * factor, : width * factor], (width, height), interpolation=method)
