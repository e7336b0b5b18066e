"""The errors that reading raises."""


class ImageError(ValueError):
    """The input is not an image that can be opened, or is over a limit."""


class BrokenOffError(ImageError):
    """A file gave some pages or frames, and then ended early or could not be decoded further."""


class DecodeError(Exception):
    """The image was opened but gave no complete code.

    Attributes:
        timed_out: whether the call's `timeout` ended the search, so that more time might give a code.
    """

    timed_out = False


class NotFoundError(DecodeError):
    """No code was found."""


class UnreadableError(DecodeError):
    """A code was found but could not be read whole.

    Attributes:
        layers: what was read of the red, green and blue layers; None for each that was not.
        reason: "too-small", "blurred", "colour-lost", "cut-off", "damaged" or "timeout".
        corners: where the code lies in the image, as in a `Reading`.
        page: the page or frame that it is on, from 0.
    """

    def __init__(
        self,
        message: str,
        layers: tuple[bytes | None, ...] = (None, None, None),
        reason: str = "damaged",
        corners: tuple[tuple[float, float], ...] = (),
        page: int = 0,
    ) -> None:
        super().__init__(message)
        self.layers = layers
        self.reason = reason
        self.corners = corners
        self.page = page


class TimeoutWarning(RuntimeWarning):
    """`scan` ran out of time, and returned only the codes that it had read by then."""
