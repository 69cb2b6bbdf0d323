"""The decoding threshold of a regular ensemble, by the paper's density evolution."""

from dataclasses import dataclass

from nbib_hw.channel.sampling import MAX_SAMPLE_BITS, MIN_SAMPLE_BITS
from nbib_hw.codes.field import Field
from nbib_hw.decoder.decoder import MAX_ITERATIONS
from nbib_hw.decoder.paper import AlphabetSizes, table_shapes
from nbib_hw.design.designer import MAX_COLUMN_DEGREE, MAX_ROW_DEGREE
from nbib_hw.design.ensemble import Ensemble
from nbib_hw.design.paper.cells import equivocation
from nbib_hw.design.paper.evolution import Evolution
from nbib_hw.design.paper.limits import alphabet_sizes, require_affordable
from nbib_hw.errors import InputError, require_range
from nbib_hw.progress import progress

# What a search typically takes: so many trials, and in all so many times the iteration limit.
TYPICAL_TRIALS = 10
TYPICAL_EFFORT = 3

_CONVERGED_BITS = 1e-4
_STALL_ITERATIONS = 5
_STALL_RATIO = 0.998
# No code works below Shannon's limit for a vanishing rate.
_HOPELESS_DB = -2
_HIGHEST_DB = 20
_FIRST_TRIAL_DB = 2


@dataclass(frozen=True)
class Trial:
    """`information[i]` is I(symbol; message to a check) in bits, after i iterations."""

    ebn0_db: float
    information: tuple[float, ...]
    converged: bool


@dataclass(frozen=True)
class Threshold:
    """The lowest Eb/N0 at which density evolution converged, and the trials by rising Eb/N0."""

    ebn0_db: float
    trials: tuple[Trial, ...]


@dataclass(frozen=True)
class Search:
    """Asks at which Eb/N0 the messages become certain within so many `iterations`."""

    ensemble: Ensemble
    sizes: AlphabetSizes
    sample_bits: int
    iterations: int = MAX_ITERATIONS

    def trial(self, ebn0_db: float) -> Trial:
        evolution = Evolution(self.ensemble, self.sizes, self.sample_bits, ebn0_db)
        equivocations: list[float] = []
        while True:
            message = evolution.update_variable()
            equivocations.append(equivocation(message))
            converged = equivocations[-1] < _CONVERGED_BITS
            if converged or len(equivocations) > self.iterations or _stalled(equivocations):
                bits = self.ensemble.field.bits
                return Trial(ebn0_db, tuple(bits - left for left in equivocations), converged)
            evolution.update_check(message)

    def threshold(self, steps_per_db: int) -> Threshold:
        """Bisects on a grid of Eb/N0, once it has found a point that converges."""
        trials: list[Trial] = []

        def converges(point: int) -> bool:
            trials.append(self.trial(point / steps_per_db))
            return trials[-1].converged

        low, high = _HOPELESS_DB * steps_per_db, _FIRST_TRIAL_DB * steps_per_db
        with progress("bracketing the threshold"):
            while not converges(high):
                if high >= _HIGHEST_DB * steps_per_db:
                    raise InputError(f"these alphabets are too small to decode at {_HIGHEST_DB} dB")
                low, high = high, min(2 * high, _HIGHEST_DB * steps_per_db)
        with progress("finding the threshold", (high - low - 1).bit_length()) as advance:
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (low, middle) if converges(middle) else (middle, high)
                advance(1)
        return Threshold(high / steps_per_db, tuple(sorted(trials, key=lambda t: t.ebn0_db)))


def find_threshold(q: int, dv: int, dc: int, *, sample_bits: int = 5, **sizes: int) -> Threshold:
    """The threshold of the (dv, dc) ensemble over GF(q) under paper tables, to 0.01 dB.

    `sizes` are `channel_size`, `product_size`, `sum_size` and `variable_size`.
    """
    field = Field(q)
    require_range("the column degree", dv, 2, MAX_COLUMN_DEGREE)
    require_range("the row degree", dc, dv + 1, MAX_ROW_DEGREE)
    require_range("sample bits", sample_bits, MIN_SAMPLE_BITS, MAX_SAMPLE_BITS)
    search = Search(Ensemble.regular(field, dv, dc), alphabet_sizes(q, sizes), sample_bits)
    tables = table_shapes(search.ensemble.node_shape(sample_bits), search.sizes, sets=1)
    rounds = TYPICAL_EFFORT * search.iterations
    require_affordable(q, tables, rounds, TYPICAL_TRIALS, "choose smaller alphabets")
    return search.threshold(steps_per_db=100)


def _stalled(equivocations: list[float]) -> bool:
    earlier, recent = equivocations[:-_STALL_ITERATIONS], equivocations[-_STALL_ITERATIONS:]
    return bool(earlier) and min(recent) > _STALL_RATIO * min(earlier)
