"""Density evolution for one set of tables that serves every iteration, for columns of one degree.

The tables are designed for a grid of *states*, densities of the check-to-variable message whose
entropy levels run from an erasure to near certainty. A pass takes all states through one iteration,
and mixes the results to put a state on every level again. So the late iterations are always
represented, even where decoding would stall before it reached them.
"""

from collections import defaultdict
from itertools import groupby

import numpy as np
from scipy.special import expit, logit

from nbib_hw.channel.sampling import Sampling
from nbib_hw.decoder.folded import FoldedTables, Spans, check_spans, variable_spans
from nbib_hw.decoder.folded_alphabet import Alphabet
from nbib_hw.decoder.tables import NodeShape
from nbib_hw.design.clustering import posteriors
from nbib_hw.design.ensemble import Ensemble, best_sampling
from nbib_hw.design.folded.densities import (
    bhattacharyya,
    channel_cells,
    equivocation,
    leads,
    one_class_each,
)
from nbib_hw.design.folded.lookups import Classes, Operation
from nbib_hw.hints import Array

# Entropies here are shares of log q.
_LEVELS = expit(np.arange(5, -6.5, -0.5))
# A word counts as decoded at this Bhattacharyya parameter: about one wrong symbol in 10⁵.
_DECODED = 1e-4
# Keeps the slowest state from taking all the weight.
_LEAST_PACE = 0.05


class Evolution:
    """Each `improve` is one pass, which leaves its results in the three attributes below."""

    tables: FoldedTables
    sampling: Sampling
    shortfall: float
    """Positive where decoding stalls, and about the decibels by which the channel is too poor."""

    def __init__(
        self, ensemble: Ensemble, shape: NodeShape, classes: int, rng: np.random.Generator
    ) -> None:
        self._shape, self._rng, self._sigma = shape, rng, ensemble.sigma
        self._alphabet = alphabet = Alphabet(shape.field, classes)
        self._combine, self._add = Operation.variable(alphabet), Operation.check(alphabet)
        self._row_degrees, self._row_shares = _row_groups(ensemble)
        self._erasure = np.zeros((classes, shape.field.q))
        self._erasure[0] = 1 / shape.field.q
        self._certain = np.zeros((classes, shape.field.q))
        self._certain[-1, 0] = 1
        self._states = self._on_levels(_first_guess(alphabet))
        self._weights = _LEVELS * (1 - _LEVELS)
        self.restart()

    def restart(self) -> None:
        """Forget the classes, and keep the states."""
        self._variable_classes: dict[int, Classes] = defaultdict(
            lambda: Classes(self._alphabet, self._rng)
        )
        self._check_classes: dict[int, Classes] = defaultdict(
            lambda: Classes(self._alphabet, self._rng)
        )
        self._check_classes[self._shape.row_width - 1] = Classes(self._alphabet, self._rng, True)

    def finish(self, ebn0_db: float) -> None:
        """A last pass, in which the checks answer in the classes that the variable nodes expect."""
        self._check_classes[self._shape.row_width - 1].step_back()
        self.improve(ebn0_db)

    def improve(self, ebn0_db: float) -> None:
        sigma = self._sigma(ebn0_db)
        self.sampling = best_sampling(self._shape.sample_bits, sigma)
        cells = channel_cells(self.sampling, sigma, self._shape.field.bits)
        channel, received = self._variable_classes[1].quantize(cells)
        weights = self._weights
        variable, to_check = self._variable_node(received, weights)
        check, from_check = self._check_node(to_check, weights)
        self.tables = FoldedTables(
            self._shape,
            self._alphabet.classes,
            channel >> self._shape.field.bits,
            variable,
            check,
            leads(*(np.einsum("s,skx->kx", weights, side) for side in (to_check, from_check))),
        )
        self._assess(to_check, from_check)
        self._states = self._on_levels(from_check)

    def _assess(self, to_check: Array, from_check: Array) -> None:
        """Find the slowest state, and weight each by what a loss there costs in iterations.

        A state's pace is the fall in its log-odds of entropy, or else its margin to a decoded word.
        Decoding takes the sum of 1 / pace, and the weights are that sum's derivatives by entropy.
        """
        reached = equivocation(from_check).clip(1e-12, 1 - 1e-12)
        errors = bhattacharyya(to_check) * bhattacharyya(from_check)
        pace = np.maximum(logit(_LEVELS) - logit(reached), np.log(_DECODED / errors) / 3)
        self.shortfall = -float(pace.min())
        pace += max(self.shortfall, 0) + _LEAST_PACE
        weights = 1 / (pace**2 * reached.clip(_LEVELS[-1]) * (1 - reached))
        self._weights = (self._weights + weights / weights.sum()) / 2

    def _variable_node(self, received: Array, weights: Array) -> tuple[dict[Spans, Array], Array]:
        tables, density = {}, np.repeat(received, len(_LEVELS), axis=0)
        for spans in variable_spans(self._shape):
            classes, operands = self._variable_classes[sum(spans)], [(density, self._states)]
            [tables[spans]], density = classes.design(self._combine, operands, weights)
        return tables, density

    def _check_node(self, to_check: Array, weights: Array) -> tuple[dict[Spans, Array], Array]:
        """Sums of equally many terms share their classes, whichever table they come from."""
        width = self._shape.row_width
        tables: dict[Spans, Array] = {}
        empty = (width - self._row_degrees) / (width - 1)
        densities = {1: _diluted(to_check, self._certain, empty)}
        weights = np.outer(self._row_shares, weights).ravel()
        for terms, group in groupby(sorted(check_spans(self._shape), key=sum), key=sum):
            spans = list(group)
            operands = [(densities[left], densities[right]) for left, right in spans]
            made, densities[terms] = self._check_classes[terms].design(self._add, operands, weights)
            tables.update(zip(spans, made, strict=True))
        return tables, _mixed(densities[width - 1], self._row_shares)

    def _on_levels(self, densities: Array) -> Array:
        """For each level, a mixture of the two densities next to it in entropy."""
        densities = np.concatenate([densities, self._erasure[None]])
        entropies = equivocation(densities)
        order = np.argsort(entropies, kind="stable")
        place = np.interp(_LEVELS, entropies[order], np.arange(len(order)))
        below = place.astype(int).clip(max=len(order) - 2)
        share = (place - below)[:, None, None]
        return (1 - share) * densities[order[below]] + share * densities[order[below + 1]]


def _first_guess(alphabet: Alphabet) -> Array:
    """States that each hold one class, from the weakest to the strongest."""
    odds = np.ones((alphabet.classes, alphabet.field.q))
    odds[:, 0] = np.exp(np.linspace(0, 10, alphabet.classes))
    return one_class_each(posteriors(odds))


def _row_groups(ensemble: Ensemble) -> tuple[Array, Array]:
    """The mean degree, and the share of the edges, of the rows in each octave of degrees."""
    degrees, shares = ensemble.types.row_degrees, ensemble.types.shares
    octave = np.unique(np.log2(degrees.max() / degrees).astype(int), return_inverse=True)[1]
    totals = np.bincount(octave, shares)
    return np.bincount(octave, shares * degrees) / totals, totals


def _diluted(states: Array, filler: Array, shares: Array) -> Array:
    """All the states once for each share, with that share of their messages replaced."""
    shares = shares.astype(float)[:, None, None, None]
    return np.concatenate((1 - shares) * states + shares * filler)


def _mixed(density: Array, shares: Array) -> Array:
    return np.einsum("g,gskx->skx", shares, density.reshape(len(shares), -1, *density.shape[1:]))
