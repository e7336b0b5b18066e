"""The last resort for a page: measuring its blur, undoing it, and searching again.

This cannot be a step on one candidate, since a blur of two modules hides the finder patterns themselves.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from cqc.arrays import Pixels
from cqc.reading.attempt import Attempt
from cqc.reading.further_layers import roughest_block
from cqc.reading.options import Options
from cqc.reading.results import as_corners
from cqc.reading.sampling import detailed_samples
from cqc.reading.verdict import Verdict
from cqc.vision.blur import measure_blur
from cqc.vision.crop import Crop
from cqc.vision.deconvolution import deblurred

_SHARP = 0.4
"""The `Samples.sharpness` that shows a page to be in focus. Lower misses shake; higher wastes time."""
_ROUGHEST = 0.26
"""What a plain code may leave unexplained in a block, in halves of its contrast.

Deblurred plain codes leave 0.1 to 0.25, and grey copies of colour codes 0.3 or more.
"""


def may_hide_blurred_symbols(attempts: Sequence[Attempt], options: Options) -> bool:
    """Whoever names a binariser wants to see what it finds in the image as it is."""
    is_in_focus = any(attempt.verdict.samples.sharpness > _SHARP for attempt in attempts)
    return options.is_thorough and not options.binariser and not is_in_focus


def read_deblurred(
    image: Pixels, earlier: Sequence[Attempt], read: Callable[[Pixels], Iterator[Attempt]]
) -> Iterator[Attempt]:
    """The symbols of which `read` gets a layer in each blurred place, until a place gives none whole."""
    known = [attempt.outline for attempt in earlier if attempt.verdict.is_complete]
    while blur := measure_blur(image, known):
        crop, count = deblurred(image, blur), len(known)
        for in_crop in read(crop.pixels):
            if not any(in_crop.verdict.messages) or _may_hide_layers(in_crop.verdict):
                continue
            attempt = _in_image(in_crop, crop, image)
            if not any(attempt.lies_in(as_corners(outline)) for outline in known):
                known += [attempt.outline] * attempt.verdict.is_complete
                yield attempt
        if len(known) == count:
            return


def _may_hide_layers(verdict: Verdict) -> bool:
    """Whether it passed for one layer, yet shows signs of more, which the verdict takes for ripples."""
    if len(verdict.layers) > 1 or not verdict.is_complete:
        return False
    return roughest_block(verdict.samples, verdict.layers[0], verdict.evidence) > _ROUGHEST


def _in_image(attempt: Attempt, crop: Crop, image: Pixels) -> Attempt:
    """With detailed samples, so that `inspect` need not go back to the blurred pixels for them."""
    seen, grid, verdict = attempt.candidate, attempt.grid, attempt.verdict
    assert seen and grid, "what a search finds has a place"
    if verdict.samples.details is None:
        details = detailed_samples(seen, seen.crop, grid).details
        verdict = replace(verdict, samples=replace(verdict.samples, details=details))
    grid = grid.transformed(crop.to_image)
    candidate = replace(seen, image=image, crop=crop, pitch=seen.pitch * crop.step, grids=(grid,))
    return replace(attempt, verdict=verdict, candidate=candidate, grid=grid)
