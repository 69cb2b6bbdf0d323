from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binomtest

from nbib_hw.model.rates.point import Point

BLANK = Point("tables", 2.0, "code", "settings", seed=0, frame_bits=1000)


def counted(bit_errors):
    bit_errors = np.asarray(bit_errors)
    return BLANK.with_frames(bit_errors, bit_errors == 0, np.ones_like(bit_errors))


def test_frames_are_counted():
    point = BLANK.with_frames(np.array([0, 3, 4, 0]), np.array([1, 1, 0, 0], bool), np.arange(4))
    assert (point.frames, point.frame_errors, point.undetected_errors) == (4, 2, 1)
    assert (point.bit_errors, point.squared_bit_errors) == (7, 25)
    assert (point.fer, point.ber, point.mean_iterations) == (0.5, 7 / 4000, 1.5)


@pytest.mark.parametrize(("errors", "frames"), [(0, 50), (1, 1), (7, 300), (40, 40)])
def test_the_fer_interval_is_clopper_pearson(errors, frames):
    point = counted([5] * errors + [0] * (frames - errors))
    assert point.fer_interval == pytest.approx(tuple(binomtest(errors, frames).proportion_ci()))


@pytest.mark.parametrize("squares_known", [True, False])
@pytest.mark.parametrize(("fer", "frames"), [(0.005, 1000), (0.1, 1000), (1.0, 10)])
def test_the_ber_interval_covers_the_rate_of_bursts(fer, frames, squares_known):
    rng = np.random.default_rng(0)
    covered = 0
    for _ in range(500):
        point = counted((rng.random(frames) < fer) * rng.integers(1, 120, frames))
        low, high = (point if squares_known else replace(point, squared_bit_errors=0)).ber_interval
        covered += low < fer * 0.06 < high
    assert covered >= 0.93 * 500


def test_equal_bursts_give_the_relative_width_of_the_fer_interval():
    point = counted([60] * 100 + [0] * 99_900)
    assert np.divide(point.ber_interval, 0.06) == pytest.approx(point.fer_interval, rel=1e-3)


@pytest.mark.parametrize("bit_errors", [[0], [0] * 9, [1], [1000], [7, 7], [1000, 1000], [1, 999]])
def test_intervals_of_extreme_counts_hold_the_rate(bit_errors):
    point = counted(bit_errors)
    low, high = point.ber_interval
    assert 0 <= low <= point.ber <= high <= 1
    assert low < high
