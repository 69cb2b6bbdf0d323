"""The information bottleneck for one element of a message.

What matters about an element's grade is how it tells the element from the best symbol, where one
of the two is true. A *joint* has the weight of each value when the best symbol is true in row 0,
and when the element is true in row 1.
"""

import numpy as np
from scipy.special import entr

from nbib_hw.hints import Array


def best_thresholds(joint: Array, grades: int) -> Array:
    """The first value of each grade but 0, such that the grades keep the most information.

    Grades are runs of values, so dynamic programming finds the true optimum.
    """
    below = np.pad(joint.cumsum(axis=1), ((0, 0), (1, 0)))
    runs = (below[:, None, :] - below[:, :, None]).clip(0)
    equivocation = entr(runs).sum(axis=0) - entr(runs.sum(axis=0))
    equivocation[np.tril_indices_from(equivocation)] = np.inf
    least, starts = equivocation[0], []
    for _ in range(grades - 1):
        candidates = least[:, None] + equivocation
        least = candidates.min(axis=0)
        starts.append(candidates.argmin(axis=0))
    edges = [joint.shape[1]]
    for start in reversed(starts):
        edges.append(start[edges[-1]])
    return np.array(edges[:0:-1])


def log_ratios(joint: Array) -> Array:
    """The cost of each value in nats: how much likelier it makes the best symbol."""
    return np.log(joint[0] / joint[1])


def boundaries(costs: Array) -> Array:
    """Between each two rising costs, the one that is as far from both in KL divergence."""
    odds = -np.diff(np.logaddexp(0, -costs)) / np.diff(costs)
    return np.log(1 / odds - 1)
