"""The equaliser stops learning early in plain noise, and late under blur, and loses nothing by it."""

import cv2
import numpy as np
import pytest
from captures import full_symbol

from cqc.colour.adaptive import Equaliser
from cqc.colour.equaliser_settings import EqualiserSettings
from cqc.colour.samples import samples_of
from cqc.qr.layout import layout_of


class Counting(Equaliser):
    rounds = 0

    def learn(self):
        self.rounds += 1
        super().learn()


@pytest.mark.parametrize(("blur", "noise", "rounds"), [(0.1, 0.25, (1, 4)), (0.8, 0.05, (5, 10))])
def test_settling_matches_ten_rounds(blur, noise, rounds):
    symbol, layout = full_symbol(10), layout_of(10)
    image = cv2.GaussianBlur(symbol.to_array(1) / 255, (5, 5), blur)
    image += np.random.default_rng(0).normal(0, noise, image.shape)
    samples = samples_of(image.astype(np.float32), layout)
    settled, patient = (Counting(samples, EqualiserSettings()) for _ in range(2))
    settled.learn_until_settled()
    for _ in range(10):
        patient.learn()
    ours, theirs = (
        ((each.evidence > 0) != symbol.modules)[layout.is_data].sum() for each in (settled, patient)
    )
    assert rounds[0] <= settled.rounds <= rounds[1]
    assert 20 < ours <= 1.1 * theirs
