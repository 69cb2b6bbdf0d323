"""The designer of element tables. docs/element-tables.md explains the method."""

from itertools import product

import numpy as np

from nbib_hw.decoder.element import MAX_ELEMENT_BITS, MIN_ELEMENT_BITS
from nbib_hw.design.element.fitting import FINE, Precision, Statistics, fit, grading
from nbib_hw.design.element.trials import Trials
from nbib_hw.design.request import Design, Request
from nbib_hw.errors import InputError, require_range
from nbib_hw.progress import progress

SIZES = {
    "element_bits": (
        f"bits for each field element of a message, {MIN_ELEMENT_BITS} to {MAX_ELEMENT_BITS} "
        "(default 3)"
    )
}

_MAX_FIELD = 64

_DEFAULT_BITS = 3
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
_UNITS = np.geomspace(0.9, 1.25, 8)  # against the one that puts the last threshold at the limit
# A symbol of degree 2 passes on what one check has said. If the top cost has no room above the last
# threshold, chains of such symbols lose their certainty, and leave a floor that evolution misses.
_ROOMY_UNITS = _UNITS[_UNITS > 1.1]
_TRUSTS = (0.92, 0.96, 1.0, 1.04)


def default_sizes(q: int) -> dict[str, int]:
    return {"element_bits": _DEFAULT_BITS}


def design(request: Request, element_bits: int = _DEFAULT_BITS) -> Design:
    """A requested Eb/N0 too far from the threshold moves to the nearest that makes sense."""
    _require_feasible(request.ensemble.field.q, element_bits)
    trials = Trials(request, 1 << element_bits)
    statistics = Statistics.first_guess()
    with progress("Designing element tables", _PASSES + 1) as advance:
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
        candidates = _candidates(request, ebn0_db, statistics, element_bits)
        return trials.fastest(candidates, _within(ebn0_db, threshold, _TRIAL_BOUNDS_DB))


def _within(ebn0_db: float, threshold: float, bounds: tuple[float, float]) -> float:
    lowest, highest = (round(threshold + bound, 2) for bound in bounds)
    return min(max(ebn0_db, lowest), highest)


def _candidates(
    request: Request, ebn0_db: float, statistics: Statistics, element_bits: int
) -> list[Design]:
    """Ways to fit the costs into narrow adders. Only evolution can tell which of them is best."""
    grades, limit = 1 << element_bits, (1 << element_bits + _EXTRA_COST_BITS) - 1
    ensemble = request.ensemble
    thresholds, _ = grading(ensemble, statistics, grades, FINE)
    chains = not ensemble.is_regular and (ensemble.types.column_degrees.round() == 2).any()
    units = _ROOMY_UNITS if chains else _UNITS
    return [
        fit(request, ebn0_db, statistics, grades, Precision(unit, limit, trust))
        for unit, trust in product(thresholds[-1] * FINE.unit / limit * units, _TRUSTS)
    ]


def _require_feasible(q: int, element_bits: int) -> None:
    message_bits = q.bit_length() - 1 + (q - 1) * element_bits
    if element_bits > MAX_ELEMENT_BITS:
        raise InputError(
            f"{element_bits} element bits would give messages of {message_bits:,} bits and a pair "
            f"table of 2^{2 * element_bits} entries; use --tables element with --element-bits "
            f"{MAX_ELEMENT_BITS} or fewer"
        )
    require_range("element bits", element_bits, MIN_ELEMENT_BITS, MAX_ELEMENT_BITS)
    if q > _MAX_FIELD:
        raise InputError(
            f"element tables in GF({q}) would have messages of {message_bits:,} bits and "
            f"{(q - 1) * (q - 2):,} lookups for each sum of two, and they end at GF({_MAX_FIELD}); "
            "only --tables paper goes further, with few iterations and at a large loss, and "
            "`nbib ber --decoder sum-product` simulates any field"
        )
