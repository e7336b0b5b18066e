"""A whole video as one survey, with the evidence of its frames combined."""

import contextlib
import math
import time

from cqc.errors import BrokenOffError, UnreadableError
from cqc.images.sources import FrameSource, frames_of
from cqc.reading.options import Options
from cqc.reading.photo.pages import Survey
from cqc.reading.video.watching import Watcher


def survey_video(source: FrameSource, options: Options, first_only: bool) -> Survey:
    """Each code once. Only if none reads is a miss given, since any code is missed in some frames."""
    result, watcher, nearest = Survey(), Watcher(options, again_after=math.inf), None
    end = time.monotonic() + (options.timeout or math.inf)
    try:
        with contextlib.closing(frames_of(source)) as frames:
            for frame in frames:
                view = watcher.look(frame)
                result.readings += view.new
                if first_only and result.readings:
                    break
                nearest = max(filter(None, [nearest, *view.misses]), key=_layers_read, default=None)
                if time.monotonic() > end:
                    result.timed_out = True
                    break
    except BrokenOffError as error:
        result.broke_off = error
    if nearest and not result.readings:
        result.misses.append(nearest)
    return result


def _layers_read(miss: UnreadableError) -> int:
    return sum(layer is not None for layer in miss.layers)
