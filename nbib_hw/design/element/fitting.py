"""From the statistics of density evolution to integer tables."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from nbib_hw.channel.sampling import Sampling
from nbib_hw.decoder.element import LEVEL_LIMIT, ElementTables
from nbib_hw.design.element.bottleneck import best_grades, cross_entropy, ideal_costs
from nbib_hw.design.ensemble import Ensemble, best_sampling, sample_likelihoods
from nbib_hw.design.request import Design, Request
from nbib_hw.hints import Array

# The top grade stands for "impossible", and a check that hears it on every edge can say no more.
# Such an element must be at least this unlikely, in nats, or errors outlive the iterations that
# density evolution can see.
_LOWEST_TOP = np.log(250)
# In irregular and punctured codes the strong columns saturate while the weak ones still need them.
_LOWEST_IRREGULAR_TOP = np.log(1000)
# A symbol with one check stays wrong if several wrong bits together reach the top grade.
_LOWEST_LONE_TOP = np.log(5000)

_STEP_FACTORS = np.geomspace(0.8, 1.25, 19)


class Scale(NamedTuple):
    """The number of grades, and the least cost in nats at which the top one may start."""

    grades: int
    lowest_top: float


class Precision(NamedTuple):
    """Costs count in `unit` nats up to `limit`. `trust` scales those of the checks' answers.

    With `top_at_limit` the top grade costs `limit`, whatever it is worth.
    """

    unit: float
    limit: int
    trust: float = 1.0
    top_at_limit: bool = False


# Statistics are gathered at this precision, at which rounding loses next to nothing.
FINE = Precision(0.1, LEVEL_LIMIT - 1)


@dataclass(frozen=True)
class Statistics:
    """Joints of an element's fine cost, before any grading, with the truth of that element."""

    to_checks: Array
    answers: Array

    @classmethod
    def first_guess(cls) -> Self:
        """High costs are rare, and checks overstate them, since they drop all terms but one."""
        costs = np.arange(FINE.limit + 1) * FINE.unit
        rival = np.exp(-costs / 2) / len(costs)
        return cls(*(np.stack([rival * np.exp(trust * costs), rival]) for trust in (1.0, 0.85)))

    def mixed(self, other: Self, share: float) -> Self:
        return type(self)(
            (1 - share) * self.to_checks + share * other.to_checks,
            (1 - share) * self.answers + share * other.answers,
        )


def lowest_top(ensemble: Ensemble) -> float:
    if ensemble.types.column_degrees.min() == 1 and ensemble.field.bits > 1:
        return _LOWEST_LONE_TOP
    even = ensemble.has_full_columns and not ensemble.is_punctured
    return _LOWEST_TOP if even else _LOWEST_IRREGULAR_TOP


def grading(statistics: Statistics, scale: Scale, precision: Precision) -> tuple[Array, Array]:
    """The thresholds and the costs that keep the most information in the checks' answers.

    A check passes on its least sure input, so it needs finer grades at low costs than the messages
    to it would ask for.
    """
    unit, limit, trust, _ = precision
    lowest = min(limit, round(scale.lowest_top / unit))
    answers = _coarsened(statistics.answers, precision)
    thresholds, costs = best_grades(answers, scale.grades, unit / trust, limit, lowest)
    return thresholds, np.maximum.accumulate(costs)


def fit(
    request: Request, ebn0_db: float, statistics: Statistics, scale: Scale, precision: Precision
) -> Design:
    unit, limit, trust, top_at_limit = precision
    thresholds, costs = grading(statistics, scale, precision)
    if top_at_limit:
        costs[-1] = limit
    to_checks = _coarsened(statistics.to_checks, precision)
    worth = ideal_costs(np.add.reduceat(to_checks, [0, *thresholds], axis=1))
    # A sample that could outweigh the surest check would never be corrected.
    surest = max(1, min(thresholds[-1], costs[-1]) - 1)
    sampling, sample_costs = _channel(request, ebn0_db, unit, surest)
    levels, pair_thresholds = _pair_table(to_checks, thresholds)
    overrule = costs * unit / trust > worth[:, None]
    if request.ensemble.is_punctured:
        pair_thresholds = pair_thresholds.clip(levels[:-1] + 1, levels[1:])
        overrule[:, 0] = False
    arrays = {
        "sample_costs": sample_costs,
        "costs": costs,
        "thresholds": thresholds,
        "levels": levels,
        "pair_thresholds": pair_thresholds,
        "overrule": overrule,
    }
    tables = ElementTables.from_arrays(
        request.ensemble.node_shape(request.sample_bits),
        {name: array.astype(np.uint8) for name, array in arrays.items()},
    )
    return Design(tables, sampling, ebn0_db)


def _coarsened(joint: Array, precision: Precision) -> Array:
    """The joint of the costs rounded to another unit. The last value takes in all above it."""
    lower_edges = (np.arange(precision.limit + 1) - 0.5) * precision.unit / FINE.unit
    starts = np.append(0, lower_edges[1:] + 0.5)
    above = joint[:, ::-1].cumsum(axis=1)[:, ::-1]
    from_each = np.stack([np.interp(starts, np.arange(len(row)), row) for row in above])
    return -np.diff(from_each, append=0)


def _channel(request: Request, ebn0_db: float, unit: float, limit: int) -> tuple[Sampling, Array]:
    """The sampling whose costs survive rounding best, and those costs."""
    sigma, erasing = request.ensemble.sigma(ebn0_db), request.ensemble.is_punctured
    centre = best_sampling(request.sample_bits, sigma, erasing)
    options = []
    for step in centre.step * _STEP_FACTORS:
        sampling = Sampling(centre.bits, float(f"{step:.3g}"))
        joint = sample_likelihoods(sampling, sigma)[-sampling.lowest :].T
        costs = np.rint(ideal_costs(joint) / unit).clip(0, limit)
        if erasing:
            costs[0] = 0
        options.append((cross_entropy(joint, costs * unit).sum(), sampling, costs))
    return min(options, key=lambda option: option[0])[1:]


def _pair_table(to_checks: Array, thresholds: Array) -> tuple[Array, Array]:
    """Independent deviations add their costs, and the thresholds grade the sum.

    A grade's level is its mean cost. Levels count from grade 0, which the variable nodes hold to
    be as good as the best symbol.
    """
    starts, weights = [0, *thresholds], to_checks[1].clip(np.finfo(float).tiny)
    moments = np.add.reduceat(weights * np.arange(len(weights)), starts)
    means = moments / np.add.reduceat(weights, starts)
    means[-1] = thresholds[-1]  # enough for the top grade to absorb
    # This leaves room to move apart any levels that round to the same.
    unit = (means[-1] - means[0]) / (LEVEL_LIMIT - len(means))
    levels = np.rint((means - means[0]) / unit)
    steps = np.arange(len(means))
    levels = np.maximum.accumulate(levels - steps) + steps
    return levels, np.ceil((thresholds - 0.5 - means[0]) / unit).clip(0, levels[-1])
