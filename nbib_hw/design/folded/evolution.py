"""Density evolution for one set of tables that serves every iteration.

The tables are designed for a ladder of *states*, densities of the check-to-variable message whose
entropies run from an erasure to near certainty. A pass takes all states through one iteration,
and mixes the results to put a state on every rung again. So the late iterations are always
represented, even where decoding would stall before it reached them.
"""

from collections import defaultdict
from functools import partial
from itertools import groupby

import numpy as np
from scipy.special import entr, expit, logit

from nbib_hw.channel.sampling import Sampling
from nbib_hw.decoder.folded import LEAD_BITS, FoldedTables, Spans, check_spans, variable_spans
from nbib_hw.decoder.folded_alphabet import Alphabet
from nbib_hw.decoder.tables import NodeShape
from nbib_hw.design.clustering import posteriors
from nbib_hw.design.ensemble import Ensemble, best_sampling, sample_likelihoods
from nbib_hw.design.folded.lookups import Classes, Operation
from nbib_hw.hints import Array

# Entropies here are shares of log q.
_RUNGS = expit(np.arange(5, -6.5, -0.5))
# A word counts as decoded at this Bhattacharyya parameter: about one wrong symbol in 10⁵.
_DECODED = 1e-4
_HIGHEST_FLOOR = 0.05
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
        self._erasing = bool(ensemble.punctured)
        self._column_degrees = np.array(list(ensemble.column_edges))
        self._punctured = np.array([ensemble.punctured.get(d, 0) for d in ensemble.column_edges])
        self._column_shares = np.array(list(ensemble.column_edges.values()))
        # Columns of degree 1 never learn anything. Allow for the floor that they leave, or the
        # design would chase it instead of the threshold.
        self._decoded = _DECODED + min(ensemble.column_edges.get(1, 0) / 4, _HIGHEST_FLOOR)
        self._row_degrees, self._row_shares = _row_groups(ensemble)
        self._erasure = np.zeros((classes, shape.field.q))
        self._erasure[0] = 1 / shape.field.q
        self._certain = np.zeros((classes, shape.field.q))
        self._certain[-1, 0] = 1
        self._states = self._on_rungs(_first_guess(alphabet))
        self._weights = _RUNGS * (1 - _RUNGS)
        self.restart()

    def restart(self) -> None:
        """Forget the classes, and keep the states."""
        fresh = partial(Classes, self._alphabet, self._rng, self._erasing)
        self._variable_classes: dict[int, Classes] = defaultdict(fresh)
        self._check_classes: dict[int, Classes] = defaultdict(fresh)
        self._check_classes[self._shape.row_width - 1] = fresh(from_check=True)

    def finish(self, ebn0_db: float) -> None:
        """A last pass, in which the checks answer in the classes that the variable nodes expect."""
        self._check_classes[self._shape.row_width - 1].step_back()
        self.improve(ebn0_db)

    def improve(self, ebn0_db: float) -> None:
        sigma = self._sigma(ebn0_db)
        self.sampling = best_sampling(
            self._shape.sample_bits, sigma, self._erasing and self._shape.field.q == 2
        )
        cells = _channel_cells(self.sampling, sigma, self._shape)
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
            _leads(to_check, from_check, weights),
        )
        self._assess(to_check, from_check)
        self._states = self._on_rungs(from_check)

    def _assess(self, to_check: Array, from_check: Array) -> None:
        """Find the slowest state, and weight each by what a loss there costs in iterations.

        A state's pace is the fall in its log-odds of entropy, or else its margin to a decoded word.
        Decoding takes the sum of 1 / pace, and the weights are that sum's derivatives by entropy.
        """
        reached = _entropy(from_check).clip(1e-12, 1 - 1e-12)
        errors = _bhattacharyya(to_check) * _bhattacharyya(from_check)
        pace = np.maximum(logit(_RUNGS) - logit(reached), np.log(self._decoded / errors) / 3)
        self.shortfall = -float(pace.min())
        pace += max(self.shortfall, 0) + _LEAST_PACE
        weights = 1 / (pace**2 * reached.clip(_RUNGS[-1]) * (1 - reached))
        self._weights = (self._weights + weights / weights.sum()) / 2

    def _variable_node(self, received: Array, weights: Array) -> tuple[dict[Spans, Array], Array]:
        """Follows the columns of each degree apart, since they take in different erasures."""
        tables = {}
        density = _diluted(received.repeat(len(_RUNGS), axis=0), self._erasure, self._punctured)
        weights = np.outer(self._column_shares, weights).ravel()
        for spans in variable_spans(self._shape):
            missing = spans[0] <= self._shape.column_width - self._column_degrees
            heard = _diluted(self._states, self._erasure, missing)
            classes = self._variable_classes[sum(spans)]
            [tables[spans]], density = classes.design(self._combine, [(density, heard)], weights)
        return tables, _mixed(density, self._column_shares)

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

    def _on_rungs(self, densities: Array) -> Array:
        """For each rung, a mixture of the two densities next to it in entropy."""
        densities = np.concatenate([densities, self._erasure[None]])
        entropies = _entropy(densities)
        order = np.argsort(entropies, kind="stable")
        place = np.interp(_RUNGS, entropies[order], np.arange(len(order)))
        below = place.astype(int).clip(max=len(order) - 2)
        share = (place - below)[:, None, None]
        return (1 - share) * densities[order[below]] + share * densities[order[below + 1]]


def _channel_cells(sampling: Sampling, sigma: float, shape: NodeShape) -> Array:
    """The joint distribution of the samples' magnitudes and the errors in their signs."""
    one_bit = sample_likelihoods(sampling, sigma)[-sampling.lowest :]
    cells: Array = np.ones((1, 1))
    for _ in range(shape.field.bits):
        cells = np.kron(one_bit, cells)
    return cells


def _first_guess(alphabet: Alphabet) -> Array:
    """States that each hold one class, from the weakest to the strongest."""
    odds = np.ones((alphabet.classes, alphabet.field.q))
    odds[:, 0] = np.exp(np.linspace(0, 10, alphabet.classes))
    return np.eye(alphabet.classes)[:, :, None] * posteriors(odds)


def _row_groups(ensemble: Ensemble) -> tuple[Array, Array]:
    """The mean degree, and the share of the edges, of the rows in each octave of degrees."""
    degrees, shares = np.array(list(ensemble.row_edges.items())).T
    octave = np.unique(np.log2(degrees.max() / degrees).astype(int), return_inverse=True)[1]
    totals = np.bincount(octave, shares)
    return np.bincount(octave, shares * degrees) / totals, totals


def _diluted(states: Array, filler: Array, shares: Array) -> Array:
    """All the states once for each share, with that share of their messages replaced."""
    shares = shares.astype(float)[:, None, None, None]
    return np.concatenate((1 - shares) * states + shares * filler)


def _mixed(density: Array, shares: Array) -> Array:
    return np.einsum("g,gskx->skx", shares, density.reshape(len(shares), -1, *density.shape[1:]))


def _entropy(density: Array) -> Array:
    joint, classes = entr(density).sum(axis=(1, 2)), entr(density.sum(axis=2)).sum(axis=1)
    return (joint - classes) / np.log(density.shape[2])


def _bhattacharyya(density: Array) -> Array:
    overlap = (np.sqrt(density).sum(axis=2) ** 2).sum(axis=1) - 1
    return overlap.clip(1e-15) / (density.shape[2] - 1)


def _leads(to_check: Array, from_check: Array, weights: Array) -> Array:
    """Log-likelihood ratios, on a scale that ends just above the strongest from a check."""
    logs = np.log([posteriors(np.einsum("s,skx->kx", weights, d)) for d in (to_check, from_check)])
    leads = logs[..., :1] - logs
    top = (1 << LEAD_BITS) - 1
    scale = (top - 1) / max(leads[1].max(), 1)
    return np.rint(leads * scale).clip(0, top).astype(np.uint8)
