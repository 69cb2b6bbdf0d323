"""Element tables that no designer made."""

import numpy as np

from nbib_hw.decoder.element import ElementTables
from nbib_hw.design.ensemble import sample_likelihoods


def random_tables(shape, element_bits=3, largest_cost=31, seed=0):
    """Any tables that a decoder file may hold, however badly they decode."""
    rng, grades = np.random.default_rng(seed), 1 << element_bits
    levels = np.sort(rng.choice(128, grades, replace=False))
    arrays = {
        "sample_costs": np.sort(rng.integers(largest_cost + 1, size=1 << shape.sample_bits - 1)),
        "costs": np.append(0, np.sort(rng.integers(largest_cost + 1, size=grades - 1))),
        "thresholds": np.sort(rng.integers(1, largest_cost + 1, size=grades - 1)),
        "levels": levels,
        "pair_thresholds": np.sort(rng.integers(levels[0] + levels[-1] + 1, size=grades - 1)),
        "overrule": np.arange(grades) >= rng.integers(grades + 1, size=(grades, 1)),
    }
    return ElementTables.from_arrays(shape, {k: v.astype(np.uint8) for k, v in arrays.items()})


def tables_by_eye(shape, sampling, sigma, trust):
    """Round levels in nats, sums taken to the nearest of them, and costs of `trust` times each."""
    levels, unit = np.array([0, 0.7, 1.4, 2.2, 3.1, 4.2, 5.6, 7.5]), 0.06
    likelihoods = sample_likelihoods(sampling, sigma)[-sampling.lowest :]
    between = np.ceil((levels[1:] + levels[:-1]) / 2 / unit)
    arrays = {
        "sample_costs": np.rint(np.log(likelihoods[:, 0] / likelihoods[:, 1]) / unit).clip(0, 255),
        "costs": np.rint(trust * levels / unit),
        "thresholds": between,
        "levels": np.rint(levels / unit),
        "pair_thresholds": between,
        "overrule": trust * levels > levels[:, None],
    }
    return ElementTables.from_arrays(shape, {k: v.astype(np.uint8) for k, v in arrays.items()})
