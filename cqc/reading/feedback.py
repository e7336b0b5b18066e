"""Classifier and error correction in turn: each block that decodes teaches the classifier for the rest."""

from collections.abc import Callable, Sequence

from cqc import deadline
from cqc.arrays import Floats
from cqc.colour.adaptive import Equaliser
from cqc.qr.layer import Layer

Guard = Callable[[Floats], set[int]]
"""Given the evidence, makes layers forget the blocks that must not be believed, and names them."""

NO_DOUBT = 0.002
"""The share of bits in doubt below which there is nothing left to learn. Higher gives up on slight blur."""

_QUICK_ROUNDS = (0, 1, 1, 2)
_THOROUGH_ROUNDS = (4, 4)
"""Rounds of learning before each try at correction. More seldom help, and slow every failure."""
_ROUNDS_AFTER_PROGRESS, _MOST_ATTEMPTS = 2, 12
"""Rounds once a block has been corrected, and tries in all. Fewer loses large codes; more slows failures."""
_HARD_DECISION_DOUBT = 0.06
"""The share of doubtful modules above which correction without confidences is not tried.
Lower skips tries that would work at level H; higher wastes them."""


def attempt_all(layers: Sequence[Layer], evidence: Floats, soft: bool, guard: Guard) -> tuple[bool, set[int]]:
    """Whether any layer gained a block that may be believed, and the layers that were made to forget."""
    before = sum(len(layer.corrected) for layer in layers)
    gains = [layer.attempt(evidence[..., index], soft) for index, layer in enumerate(layers)]
    refused = guard(evidence) if any(gains) else set()
    return sum(len(layer.corrected) for layer in layers) > before, refused


def decode_with_feedback(
    equaliser: Equaliser, layers: Sequence[Layer], thorough: bool, guard: Guard = lambda _: set()
) -> Floats:
    """Read what can be read, and return the last evidence."""
    _pin(equaliser, layers)
    schedule = list(_THOROUGH_ROUNDS if thorough else _QUICK_ROUNDS)
    if equaliser.settings.lopsided:
        # Learning can split the clouds among unused colours, so the first guess gets its chance.
        schedule.insert(0, 0)
    else:
        _restart_if_helped(equaliser, layers)
    has_restarted = False
    for _ in range(_MOST_ATTEMPTS):
        if not schedule:
            break
        for _ in range(schedule.pop(0)):
            deadline.check()
            equaliser.learn()
        if not thorough and schedule and equaliser.doubt > _HARD_DECISION_DOUBT:
            continue
        evidence = equaliser.evidence
        progressed, refused = attempt_all(layers, evidence, thorough, guard)
        if all(layer.is_settled for layer in layers):
            return evidence
        if not (progressed or refused) and equaliser.doubt < NO_DOUBT and not thorough:
            return evidence
        if progressed or refused:
            _pin(equaliser, layers)
        if refused and not has_restarted:
            has_restarted = _restart_if_helped(equaliser, layers)
        if progressed and (thorough or not schedule):
            schedule.insert(0, _ROUNDS_AFTER_PROGRESS)
    return equaliser.evidence


def _pin(equaliser: Equaliser, layers: Sequence[Layer]) -> None:
    if any(layer.corrected for layer in layers):
        equaliser.pin([layer.known_modules() for layer in layers])


def _restart_if_helped(equaliser: Equaliser, layers: Sequence[Layer]) -> bool:
    settled = [index for index, layer in enumerate(layers) if layer.is_settled]
    if is_helped := 0 < len(settled) < len(layers):
        equaliser.restart_around(settled)
    return is_helped
