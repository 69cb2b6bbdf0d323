"""The steps of a design, which element tables and trellis tables share."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from nbib_hw.decoder.element import MAX_ELEMENT_BITS, MIN_ELEMENT_BITS
from nbib_hw.design.element.checks import CheckNodes
from nbib_hw.design.element.fitting import FINE, Precision, Scale, Statistics, fit, grading
from nbib_hw.design.element.trials import Trials
from nbib_hw.design.request import Design, Request
from nbib_hw.errors import InputError, require_range
from nbib_hw.progress import progress

_PASSES = 3
_ROUNDS_PER_PASS = 4
# Costs that are too low make the next grades look surer than they are, and the other way round,
# so taking each round's statistics whole would swing ever wider.
_SHARE_OF_ROUND = 0.3

# Bounds in dB from the threshold. Beyond the first pair, tables would decode nothing well. Outside
# the second, evolution cannot tell good tables from bad; its lower end is the default design point.
_DESIGN_BOUNDS_DB = -1.0, 4.0
_TRIAL_BOUNDS_DB = 0.1, 1.0

# A cost is this much wider than a grade. One bit less loses about 0.02 dB; one more gains little.
_EXTRA_COST_BITS = 2


@dataclass(frozen=True)
class Recipe:
    """A kind's check nodes and grades, and the ways to fit its costs into narrow adders.

    Each of `units`, against the one that puts the last threshold at the limit, is tried with each
    of `trusts`. Those and `top_at_limit` are as in `Precision`.
    """

    kind: str
    checks: CheckNodes
    scale: Scale
    units: Sequence[float]
    trusts: Sequence[float]
    top_at_limit: bool = False


def search(request: Request, recipe: Recipe) -> Design:
    """A requested Eb/N0 too far from the threshold moves to the nearest that makes sense."""
    trials = Trials(request, recipe.scale, recipe.checks)
    statistics = Statistics.first_guess()
    with progress(f"Designing {recipe.kind} tables", _PASSES + 1) as advance:
        threshold = trials.threshold(statistics, guess_db=2.0, stride_db=1.0)
        for _ in range(_PASSES):
            for _ in range(_ROUNDS_PER_PASS):
                observed = trials.observe(statistics, threshold)
                statistics = statistics.mixed(observed, _SHARE_OF_ROUND)
            threshold = trials.threshold(statistics, guess_db=threshold, stride_db=0.125)
            advance(1)

        if request.ebn0_db is None:
            ebn0_db = _within(threshold, threshold, _TRIAL_BOUNDS_DB)
        else:
            ebn0_db = _within(request.ebn0_db, threshold, _DESIGN_BOUNDS_DB)
        candidates = _candidates(request, ebn0_db, statistics, recipe)
        return trials.fastest(candidates, _within(ebn0_db, threshold, _TRIAL_BOUNDS_DB))


def require_element_bits(kind: str, q: int, element_bits: int) -> None:
    if element_bits > MAX_ELEMENT_BITS:
        message_bits = q.bit_length() - 1 + (q - 1) * element_bits
        raise InputError(
            f"{element_bits} element bits would give messages of {message_bits:,} bits and a pair "
            f"table of 2^{2 * element_bits} entries; use --tables {kind} with --element-bits "
            f"{MAX_ELEMENT_BITS} or fewer"
        )
    require_range("element bits", element_bits, MIN_ELEMENT_BITS, MAX_ELEMENT_BITS)


def _within(ebn0_db: float, threshold: float, bounds: tuple[float, float]) -> float:
    lowest, highest = (round(threshold + bound, 2) for bound in bounds)
    return min(max(ebn0_db, lowest), highest)


def _candidates(
    request: Request, ebn0_db: float, statistics: Statistics, recipe: Recipe
) -> list[Design]:
    """Only evolution can tell which of these is best."""
    limit = (recipe.scale.grades << _EXTRA_COST_BITS) - 1
    thresholds, _ = grading(statistics, recipe.scale, FINE)
    finest = thresholds[-1] * FINE.unit / limit
    precisions = (
        Precision(finest * unit, limit, trust, recipe.top_at_limit)
        for unit, trust in product(recipe.units, recipe.trusts)
    )
    return [fit(request, ebn0_db, statistics, recipe.scale, each) for each in precisions]
