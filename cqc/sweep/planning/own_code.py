"""A user's own classifiers and channels, which a point can only name, and their way to the workers."""

import contextlib
import copy
import pickle
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from channel import Channel
from channel.fingerprints import fingerprint, own_modules
from channel.formats import is_built_in
from channel.own_stages import Absent
from cqc.colour.classifiers import ClassifierChoice, classifier_for, name_of
from cqc.colour.estimators import is_estimator
from cqc.sweep.planning.point import OWN, Point, channel_of

Classifiers = ClassifierChoice | Iterable[ClassifierChoice] | Mapping[str, ClassifierChoice]


@dataclass
class OwnCode:
    classifiers: dict[str, ClassifierChoice] = field(default_factory=dict)
    """By `Point.classifier`."""
    channels: dict[str, Channel] = field(default_factory=dict)
    """By `Point.channel`."""

    def classifier_at(self, point: Point) -> ClassifierChoice:
        return self.classifiers.get(point.classifier, point.classifier)

    def channel_at(self, point: Point) -> Channel:
        return self.channels.get(point.channel) or channel_of(point.channel)

    def add_classifiers(self, given: Classifiers) -> dict[str, str]:
        """The label of each, by what a point calls it."""
        labels: dict[str, str] = {}
        uses = Counter[str]()
        for label, choice in _labelled(given):
            if (key := self._key_for(choice)) not in labels:
                uses[label] += 1
                labels[key] = label if uses[label] == 1 else f"{label} ({uses[label]})"
        if not labels:
            raise ValueError("classifier was given no values")
        return labels

    def add_channel(self, link: Channel) -> str:
        """What a point calls it."""
        for stage in link.stages:
            if isinstance(stage, Absent):
                raise stage.refusal()
        line = link.to_line()
        if not all(map(is_built_in, link.stages)):
            self.channels[line] = link
        return line

    def packed(self) -> bytes:
        """With the source's own modules by value if they allow it, since a cluster's machines lack them."""
        import cloudpickle

        with contextlib.suppress(Exception), _by_value(own_modules(self)):
            return bytes(cloudpickle.dumps(self))
        try:
            return bytes(cloudpickle.dumps(self))
        except Exception as error:
            raise ValueError(f"your classifier or stage cannot be sent to workers: {error}") from error

    def _key_for(self, choice: ClassifierChoice) -> str:
        if isinstance(choice, str):
            if choice.startswith(OWN):
                raise ValueError(f"{choice} only stands for someone's own classifier: give that classifier")
            return choice
        classifier_for(choice)
        key = OWN + fingerprint(choice)
        # Some estimators count their queries, which would change the fingerprint of the caller's.
        with contextlib.suppress(Exception):
            choice = copy.deepcopy(choice) if is_estimator(choice) else choice
        self.classifiers[key] = choice
        return key


@lru_cache(maxsize=1)
def unpacked(content: bytes) -> OwnCode:
    try:
        own: OwnCode = pickle.loads(content)
    except ImportError as error:
        raise ImportError(f"a worker lacks what your classifier or stage needs: {error}") from error
    return own


def _labelled(given: Any) -> Iterator[tuple[str, ClassifierChoice]]:
    if isinstance(given, str):
        yield from ((name.strip(), name.strip()) for name in given.split(","))
    elif isinstance(given, Mapping):
        yield from ((str(label), choice) for label, choice in given.items())
    # An ensemble can be iterated over too.
    elif isinstance(given, Iterable) and not is_estimator(given) and not callable(given):
        yield from (pair for each in given for pair in _labelled(each))
    else:
        yield name_of(given), given


@contextlib.contextmanager
def _by_value(names: Iterable[str]) -> Iterator[None]:
    import cloudpickle

    with contextlib.ExitStack() as stack:
        for name in (set(names) & sys.modules.keys()) - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        yield
