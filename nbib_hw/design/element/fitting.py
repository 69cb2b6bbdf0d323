"""From the statistics of density evolution to a scale of grades, and on to integer tables."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nbib_hw.decoder.element import LEVEL_LIMIT, ElementTables
from nbib_hw.decoder.tables import NodeShape
from nbib_hw.design.element.bottleneck import best_thresholds, boundaries, log_ratios
from nbib_hw.hints import Array


@dataclass(frozen=True)
class Scale:
    """What the grades mean, in nats, to a check (`levels`) and to a variable node (`costs`)."""

    thresholds: Array
    levels: Array
    costs: Array

    @classmethod
    def even(cls, grades: int, top: float) -> Self:
        levels = top * np.linspace(0, 1, grades) ** 1.3
        return cls(boundaries(levels), levels, 0.85 * levels)

    def unit(self, cost_bits: int) -> float:
        return float(max(self.thresholds[-1], self.costs[-1])) / ((1 << cost_bits) - 1)

    def fitted(self, excess: Array, answers: Array, unit: float) -> Self:
        excess = excess + 1e-9
        starts = best_thresholds(excess[:, :128], len(self.levels))
        graded = np.add.reduceat(excess, np.append(0, starts), axis=1)
        levels = log_ratios(graded + np.stack([np.exp(self.levels), np.ones_like(self.levels)]))
        costs = log_ratios(answers + np.stack([np.exp(self.costs), np.ones_like(self.levels)]))
        news = (starts - 0.5) * unit, levels, costs
        olds = self.thresholds, self.levels, self.costs
        return type(self)(*(0.7 * old + 0.3 * new for old, new in zip(olds, news, strict=True)))

    def rounded(self, shape: NodeShape, likelihoods: Array, unit: float) -> ElementTables:
        thresholds = _rising(np.ceil(self.thresholds / unit).clip(1))
        costs = np.maximum.accumulate(np.append(0, np.rint(self.costs[1:] / unit))).astype(int)
        sample_costs = np.rint(log_ratios(likelihoods.T)[len(likelihoods) // 2 :] / unit)
        sample_costs = sample_costs.clip(0, min(thresholds[-1], costs[-1]) - 1).astype(int)
        fine = self.levels.max() / (LEVEL_LIMIT - len(costs))
        levels = _rising(np.rint(self.levels / fine).clip(0))
        pair_thresholds = np.ceil(boundaries(levels * fine) / fine).astype(int)
        middles = np.append((np.append(0, thresholds[:-1]) + thresholds) / 2, np.inf)
        arrays = {
            "sample_costs": sample_costs,
            "costs": costs,
            "thresholds": thresholds,
            "levels": levels,
            "pair_thresholds": pair_thresholds,
            "overrule": (costs >= middles[:, None]).astype(int),
        }
        return ElementTables.from_arrays(shape, {k: v.astype(np.uint8) for k, v in arrays.items()})


def _rising(values: Array) -> Array:
    steps = np.arange(len(values))
    return (np.maximum.accumulate(values - steps) + steps).astype(int)
