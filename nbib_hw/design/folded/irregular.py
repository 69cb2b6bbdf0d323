"""Density evolution of the edge types, for irregular and punctured codes.

Here a density has one state for each edge type. Progress is judged on the decisions alone, since
the messages of a column of degree 1 never become sure, and nor do its row's answers to the others.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from nbib_hw.design.ensemble import Ensemble
from nbib_hw.design.folded.centroids import Centroids
from nbib_hw.design.folded.densities import (
    bhattacharyya,
    channel_cells,
    equivocation,
    one_class_each,
)
from nbib_hw.design.folded.lookups import Operation, apply, density_of
from nbib_hw.hints import Array

_MAX_ITERATIONS = 100
# Decoding has stalled if an iteration lowers the log-odds of `errors` by less than this.
_LEAST_PACE = 0.04
_STEP_DB = 0.1
# `errors` is the decisions' Bhattacharyya parameter. At the first of these about one in 1,000 is
# wrong, and a stall is an error floor. The second ends a run.
_DECODED, _SURE = 5e-3, 1e-4
# An iteration counts by this power of `errors`. With 0, classes for near certainty crowd out those
# that the threshold needs; with 0.6, too few are left to finish a frame.
_FADING = 0.3


class Run(NamedTuple):
    """The Eb/N0 that decoding needed, and the weighted joints of cell and symbol that it met."""

    threshold_db: float
    belief_cells: Array
    sum_cells: Array


def evolve(ensemble: Ensemble, centroids: Centroids, ebn0_db: float) -> Run:
    """Decode from erasures on, and raise `ebn0_db` a little wherever decoding stalls.

    So one run finds the threshold, and meets the late iterations however poor the tables are.
    """
    types, alphabet = ensemble.types, centroids.alphabet
    combine = _Lookup(Operation.variable(alphabet), centroids.variable_table())
    add_two = _Lookup(Operation.check(alphabet), centroids.check_table((1, 1)))
    add_more = _Lookup(Operation.check(alphabet), centroids.check_table((2, 1)))
    erasure, certain = one_class_each(centroids.sums)[0], one_class_each(centroids.beliefs)[-1]
    at_column, at_row = _inputs(types.at_column, least=1), _inputs(types.at_row, least=2)

    @cache
    def channel(ebn0_db: float) -> tuple[Array, Array]:
        sigma = ensemble.sigma(ebn0_db)
        cells = channel_cells(centroids.sampling(sigma), sigma, ensemble.field.bits)
        return cells, density_of(alphabet, centroids.channel(cells), cells)[None]

    from_checks = np.repeat(erasure[None], len(types), axis=0)
    errors, sample_cells = 1 - 1e-9, np.zeros_like(channel(ebn0_db)[0])
    for _ in range(_MAX_ITERATIONS):
        weighting = _Weighting(types.shares * errors**_FADING, errors)
        cells, sent = channel(ebn0_db)
        sample_cells += cells * weighting.of(sent, ~types.punctured).sum()
        received = np.where(types.punctured[:, None, None], erasure, sent)
        to_checks = combine.chain(received, at_column, from_checks, erasure, weighting)
        first = _mixed(at_row[0], to_checks, certain)
        pairs = add_two(first, _mixed(at_row[1], to_checks, certain), weighting)
        from_checks = add_more.chain(pairs, at_row[2:], to_checks, certain, weighting)

        left = types.symbol_shares @ (bhattacharyya(to_checks) * bhattacharyya(from_checks))
        stalled = left >= errors or logit(errors) - logit(left) < _LEAST_PACE
        errors = min(left, 1 - 1e-9)
        if errors < (_DECODED if stalled else _SURE):
            break
        ebn0_db += stalled * _STEP_DB
    belief_cells = np.concatenate([sample_cells, combine.cells])
    return Run(ebn0_db, belief_cells, np.concatenate([add_two.cells, add_more.cells]))


class _Weighting(NamedTuple):
    """What a loss of information costs: its size in a weak message, its ratio in a strong one."""

    shares: Array
    errors: float

    def of(self, result: Array, used: Array | slice) -> Array:
        return self.shares[used] / (self.errors + equivocation(result))


class _Lookup:
    """One table at work. `cells` sums the weighted joints of cell and symbol over all its uses."""

    def __init__(self, operation: Operation, table: Array) -> None:
        self._operation, self._transitions = operation, operation.transitions(table).tocsr()
        self.cells = np.zeros(operation.pairs.shape[:2])

    def __call__(
        self, left: Array, right: Array, weighting: _Weighting, used: Array | slice = np.s_[:]
    ) -> Array:
        result = apply(self._transitions, left, right)
        result /= result.sum(axis=(1, 2), keepdims=True)
        self.cells += self._operation.cells(left, right, weighting.of(result, used))
        return result

    def chain(
        self, start: Array, inputs: Array, messages: Array, filler: Array, weighting: _Weighting
    ) -> Array:
        """Takes in one input after another, but for those that only ever get the filler."""
        result = start.copy()
        for shares in inputs:
            used = np.flatnonzero(shares[:, :-1].any(axis=1))
            if len(used):
                heard = _mixed(shares[used], messages, filler)
                result[used] = self(result[used], heard, weighting, used)
        return result


def _inputs(met: Array, least: int) -> Array:
    """`[input, t, u]`: how often that input of a node on type t hears type u, or last, the filler.

    The types fill the inputs in turn, each as many as it is `met`.
    """
    ends = np.pad(met.cumsum(axis=1).round(9), ((0, 0), (1, 1)), constant_values=(0, np.inf))
    inputs = np.arange(max(least, np.ceil(ends[:, -2].max())))
    return np.diff((ends - inputs[:, None, None]).clip(0, 1))


def _mixed(shares: Array, messages: Array, filler: Array) -> Array:
    return np.einsum("tu,ukx->tkx", shares, np.concatenate([messages, filler[None]]))
