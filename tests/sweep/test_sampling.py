"""Samples on the known grid, against a mean over points that are each followed through the channel."""

import numpy as np
import pytest
from scipy.ndimage import map_coordinates

import channel
from cqc.sweep.planning.point import Point
from cqc.sweep.running.frames import known_samples, symbol_of


@pytest.mark.parametrize("line", ["print", "creases(strain=0.12,count=1)", "cylinder(wrap_deg=100)"])
def test_a_sample_is_the_mean_over_its_module_in_smooth_and_bent_views(line):
    point = Point("threshold", "none", 2, "M", 6, 4, "pure", False, "best", "known", "mean", True, 0, "clean")
    received = channel.load(line).apply(symbol_of(point, 0).to_array(6, border=4), seed=2)
    axis = np.arange(24, 24 + 25 * 6) + 0.5
    x, y = (received.map_points(np.dstack(np.meshgrid(axis, axis))) - 0.5).transpose(2, 0, 1)
    values = [map_coordinates(plane / 255, [y, x], order=1) for plane in received.image.transpose(2, 0, 1)]
    expected = np.dstack(values).reshape(25, 6, 25, 6, 3).mean(axis=(1, 3))
    assert known_samples(received, point).symbol == pytest.approx(expected, abs=0.005)
