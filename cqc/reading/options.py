"""The caller's choices, checked once."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

from numpy.typing import ArrayLike

from cqc.colour.classifiers import CLASSIFIERS, Classifier
from cqc.colour.mahalanobis import checked_covariances, mahalanobis
from cqc.qr.layer import Layer
from cqc.qr.layout import Layout
from cqc.reading.standard_readers import STANDARD_READERS, StandardLayer
from cqc.vision.binarise import BINARISERS

READERS = ("native", *STANDARD_READERS)


@dataclass(frozen=True)
class Options:
    classifier: Classifier
    is_adaptive: bool
    reader: str
    binariser: str | None = None
    sharpen: int | None = None

    def new_layer(self, layout: Layout) -> Layer:
        return Layer(layout) if self.reader == "native" else StandardLayer(layout, reader=self.reader)


def options_for(
    classifier: str = "adaptive",
    reader: str = "native",
    covariances: ArrayLike | None = None,
    binariser: str | None = None,
    sharpen: int | None = None,
) -> Options:
    check_choice("classifier", classifier, CLASSIFIERS)
    check_choice("reader", reader, READERS)
    if binariser is not None:
        check_choice("binariser", binariser, BINARISERS)
    if sharpen not in (None, 3, 5):
        raise ValueError(f"sharpen must be 3, 5 or None, not {sharpen!r}")
    if reader != "native":
        # A reader that is not installed should say so even on an image with no code.
        STANDARD_READERS[reader]()
    classify = CLASSIFIERS[classifier]
    if covariances is not None:
        if classifier != "mahalanobis":
            raise ValueError('covariances are only used by classifier="mahalanobis"')
        classify = partial(mahalanobis, covariances=checked_covariances(covariances))
    return Options(classify, classifier == "adaptive", reader, binariser, sharpen)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
