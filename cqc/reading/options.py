"""The caller's choices, checked once."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Literal, get_args

from numpy.typing import ArrayLike

from cqc.colour.classifiers import Classifier, ClassifierChoice, classifier_for
from cqc.colour.clusters import checked_covariances, mahalanobis
from cqc.qr.charsets import checked_encoding
from cqc.reading.photo.standard_readers import STANDARD_READERS
from cqc.vision.binarise import BINARISERS

Effort = Literal["quick", "thorough"]
EFFORTS = get_args(Effort)
KINDS = ("cqc", "qr", "ean13", "shape")
READERS = ("native", *STANDARD_READERS)


@dataclass(frozen=True)
class Options:
    classifier: Classifier
    is_adaptive: bool
    reader: str
    binariser: str | None
    sharpen: int | None
    kinds: frozenset[str]
    is_thorough: bool
    timeout: float | None
    encoding: str | None
    is_brief: bool = False
    """Whether to give up sooner, since another frame of a stream will follow."""

    @property
    def wants_symbols(self) -> bool:
        return bool(self.kinds & {"cqc", "qr"})

    @property
    def is_all_core(self) -> bool:
        """Whether the core's own classifier and reader were chosen, so that its main path will do."""
        return self.is_adaptive and self.reader == "native"


def options_for(
    classifier: ClassifierChoice = "adaptive",
    reader: str = "native",
    covariances: ArrayLike | None = None,
    binariser: str | None = None,
    sharpen: int | None = None,
    kinds: str | Iterable[str] | None = None,
    effort: Effort = "thorough",
    timeout: float | None = None,
    encoding: str | None = None,
) -> Options:
    """The arguments are those of `cqc.decode`."""
    classify = classifier_for(classifier)
    check_choice("reader", reader, READERS)
    check_choice("effort", effort, EFFORTS)
    if binariser is not None:
        check_choice("binariser", binariser, BINARISERS)
    if sharpen not in (None, 3, 5):
        raise ValueError(f"sharpen must be 3, 5 or None, not {sharpen!r}")
    if timeout is not None and not (isinstance(timeout, Real) and timeout > 0):
        raise ValueError(f"timeout must be a number of seconds above 0, or None, not {timeout!r}")
    if reader != "native":
        # A reader that is not installed should say so even on an image with no code.
        STANDARD_READERS[reader]()
    if covariances is not None:
        if classifier != "mahalanobis":
            raise ValueError('covariances are only used by classifier="mahalanobis"')
        classify = partial(mahalanobis, covariances=checked_covariances(covariances))
    return Options(
        classifier=classify,
        is_adaptive=classifier == "adaptive",
        reader=reader,
        binariser=binariser,
        sharpen=sharpen,
        kinds=_checked_kinds(kinds),
        is_thorough=effort == "thorough",
        timeout=timeout,
        encoding=None if encoding is None else checked_encoding(encoding),
    )


def _checked_kinds(kinds: str | Iterable[str] | None) -> frozenset[str]:
    if kinds is None:
        return frozenset(KINDS)
    named = [kinds] if isinstance(kinds, str) or not isinstance(kinds, Iterable) else list(kinds)
    if not named:
        raise ValueError(f"kinds must name at least one of {', '.join(KINDS)}")
    for kind in named:
        check_choice("each of kinds", kind, KINDS)
    return frozenset(named)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
