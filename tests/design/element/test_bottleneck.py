from itertools import combinations

import numpy as np
import pytest
from scipy.stats import entropy

from nbib_hw.design.element.bottleneck import best_grades, cross_entropy, ideal_costs


def noisy_joint(seed):
    rng = np.random.default_rng(seed)
    rival = rng.random(12) * np.exp(-0.2 * np.arange(12))
    return np.stack([rival * np.exp(0.4 * np.arange(12) + rng.normal(0, 0.1, 12)), rival])


def test_cross_entropy_is_the_equivocation_at_the_ideal_costs_and_more_at_any_other():
    joint = noisy_joint(0)
    least = cross_entropy(joint, ideal_costs(joint))
    np.testing.assert_allclose(least, joint.sum(axis=0) * entropy(joint))
    for error in (-0.1, 0.1):
        assert (cross_entropy(joint, ideal_costs(joint) + error) > least).all()


@pytest.mark.parametrize(("seed", "lowest_top"), [(0, 0), (1, 0), (2, 10), (3, 11)])
def test_no_other_grades_leave_less_cross_entropy(seed, lowest_top):
    joint, unit, limit = noisy_joint(seed), 0.3, 9

    def graded(thresholds):
        return np.add.reduceat(joint, [0, *thresholds], axis=1)

    def least_loss(thresholds):
        losses = cross_entropy(graded(thresholds)[..., None], unit * np.arange(limit + 1))
        return losses[0, 0] + losses[1:, 1:].min(axis=1).sum()

    thresholds, costs = best_grades(joint, 4, unit, limit, lowest_top)
    allowed = [edges for edges in combinations(range(1, 12), 3) if edges[-1] >= lowest_top]
    assert tuple(thresholds) in allowed
    assert costs[0] == 0 and costs.max() <= limit
    found = cross_entropy(graded(thresholds), costs * unit).sum()
    assert found == pytest.approx(min(map(least_loss, allowed)), rel=1e-4)
