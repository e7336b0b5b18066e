"""Symbols and simulated photographs for the reading tests."""

import cv2
import numpy as np
import pytest

import channel
import cqc
from cqc.core import stages
from cqc.core.search import Search


def full_symbol(version, seed=0, error="M", **settings):
    rng = np.random.default_rng([version, seed])
    messages = [rng.bytes(cqc.capacity(version, error) // 3) for _ in range(3)]
    return cqc.encode_layers(*messages, version=version, error=error, **settings)


def through(description, image, seed=0):
    return channel.load(description).apply(image, seed).image


def grey(image):
    return cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)


def unreadable(image, read=cqc.decode, **options):
    with pytest.raises(cqc.UnreadableError) as caught:
        read(image, **options)
    return caught.value


def grid_in(image):
    """The centres of the first symbol that the core finds."""
    search = Search(stages.Image(image), thorough=True)
    candidate = next(search.candidates())
    return stages.fit_grid(search.image, candidate, candidate.versions[0], locked=False)


def pasted(height, width, *placed):
    page = np.full((height, width, 3), 255, np.uint8)
    for image, top, left in placed:
        page[top : top + image.shape[0], left : left + image.shape[1]] = image
    return page
