"""What may be believed of a symbol in a video's frame, beyond what would be believed of it in a photo."""

from dataclasses import replace

from cqc.core.bindings import STILL_FRAMES, Mixture
from cqc.qr.layer import message_of
from cqc.reading.verify.verdict import Verdict


def once_still(verdict: Verdict, frames_alike: int) -> Verdict:
    """With no messages, if it may join two like codes (see twins.c) and has not yet stood still.

    A second frame that agrees is not enough, since it may be a copy of the first.
    """
    is_in_doubt = verdict.decoding.mixture == Mixture.MAYBE_MIXED and frames_alike < STILL_FRAMES
    return replace(verdict, messages=(None, None, None)) if is_in_doubt else verdict


def as_packets(verdict: Verdict) -> Verdict:
    """With every layer that was read, in any order: a packet carries its own place and its own check."""
    messages = (message_of(layer, verdict.samples.version) for layer in verdict.layers)
    return replace(verdict, messages=(*messages, None, None)[:3])
