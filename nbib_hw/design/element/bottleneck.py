"""The information bottleneck for a choice between two symbols, with costs in whole units.

A *joint* has the weight of each value where the favoured symbol is true in row 0, and where its
rival is true in row 1. A value's ideal cost is the logarithm of their ratio.
"""

import numpy as np

from nbib_hw.hints import Array

_TINY = 1e-300


def ideal_costs(joint: Array) -> Array:
    return np.log(joint[0].clip(_TINY)) - np.log(joint[1].clip(_TINY))


def cross_entropy(joint: Array, costs: Array) -> Array:
    """The nats about the truth that each value leaves unknown to a node that believes `costs`.

    With ideal costs the sum is the equivocation, so less of it is more mutual information.
    """
    return joint[0] * np.logaddexp(0, -costs) + joint[1] * np.logaddexp(0, costs)


def best_grades(
    joint: Array, grades: int, unit: float, limit: int, lowest_top: int
) -> tuple[Array, Array]:
    """The thresholds, and the costs of up to `limit` units, that leave the least cross-entropy.

    Grades are runs of values, so dynamic programming finds the optimum. Grade 0 costs nothing,
    and the top grade starts at the value `lowest_top` or later.
    """
    values = joint.shape[1]
    # Entry [i, j] of these is about a grade that holds the values from i up to, but not with, j.
    from_start = np.triu(np.broadcast_to(joint[:, None], (2, values, values))).cumsum(axis=2)
    runs = np.pad(from_start, ((0, 0), (0, 1), (1, 0)))
    costs = np.rint(ideal_costs(runs) / unit).clip(1, limit)
    costs[0] = 0
    losses = cross_entropy(runs, costs * unit)
    losses[np.tril_indices(values + 1)] = np.inf
    losses[:lowest_top, -1] = np.inf

    least, starts = losses[0], []
    for _ in range(grades - 1):
        totals = least[:, None] + losses
        least = totals.min(axis=0)
        starts.append(totals.argmin(axis=0))
    edges = [values]
    for start in reversed(starts):
        edges.insert(0, start[edges[0]])
    return np.array(edges[:-1]), costs[[0, *edges[:-1]], edges]
