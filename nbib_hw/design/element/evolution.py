"""Sampled density evolution for element tables, on the decoder's own node operations.

A population of messages stands for a density. Every node draws its inputs from a population at
random, and each input crosses an edge of random weight. The decoder treats all codewords alike,
ties included, so the true symbol is always 0.
"""

from functools import cache

import numpy as np

from nbib_hw.decoder.element import LEVEL_LIMIT, ElementTables
from nbib_hw.design.ensemble import Ensemble, sample_likelihoods
from nbib_hw.design.request import Design
from nbib_hw.hints import Array
from nbib_hw.kernels import element as nodes
from nbib_hw.kernels.compiling import compiled_in_place
from nbib_hw.kernels.element import Staircases
from nbib_hw.kernels.vector import LANES, load, rotate, store, vectors, where

# Nodes with a grade for every cost, which lose nothing to rounding.
_UNGRADED = Staircases(*[np.arange(LEVEL_LIMIT, dtype=np.uint8).repeat(2).reshape(-1, 2)] * 4)


class Evolution:
    """Flooding iterations on `blocks` · `LANES` messages."""

    def __init__(
        self, ensemble: Ensemble, design: Design, blocks: int, rng: np.random.Generator
    ) -> None:
        tables = design.tables
        assert isinstance(tables, ElementTables)
        likelihoods = sample_likelihoods(design.sampling, ensemble.sigma(design.ebn0_db))
        self._field, self._others, self._rng = ensemble.field, tables.shape.column_width - 1, rng
        self._stairs = Staircases.of(tables)
        self._channel = _channel_values(tables, likelihoods[:, 0], blocks, rng)
        self._column_degrees = _stratified(ensemble.column_edges, blocks, rng)
        for degree, share in ensemble.punctured.items():
            erased = (self._column_degrees == degree) & (rng.random((blocks, LANES)) < share)
            by_lane = self._channel.swapaxes(1, 2)
            by_lane[erased] = 0
            # Ties go to the hard decision, which for an erasure is no likelier to be true.
            by_lane[erased, -1] = rng.integers(self._field.q, size=erased.sum())
        row_degrees = _stratified(ensemble.row_edges, blocks, rng)[:, None]
        self._rows = {degree: row_degrees == degree for degree in ensemble.row_edges}
        self._excess, self._best = vectors(blocks, self._field.q), vectors(blocks)
        self._heard = vectors(0, blocks, self._field.q + 1)

    def step(self) -> float:
        """Run one iteration, and return the share of wrong decisions."""
        q, blocks = self._field.q, len(self._best)
        inputs = self._channel, self._column_degrees, self._heard, self._weights(len(self._heard))
        scratch = vectors(q, dtype=np.uint16), vectors(q)
        _variable_nodes(self._stairs, *inputs, *scratch, self._excess, self._best)
        to_checks = self._graded(self._stairs)
        answers = self._check_nodes(self._stairs, to_checks)
        self._heard = np.stack([self._draw(answers) for _ in range(self._others)])
        decisions = vectors(blocks)
        _decisions(self._stairs, to_checks, self._heard[0], self._field.products[1], decisions)
        return np.count_nonzero(decisions) / decisions.size

    def joints(self) -> tuple[Array, Array]:
        """How often an element has each cost, with the best symbol true (row 0) or itself (row 1).

        The first is for the latest messages to the checks, and the second for the answers to them,
        both as they would be without grades.
        """
        to_checks = self._graded(_UNGRADED)
        return _joint(to_checks), _joint(self._check_nodes(_UNGRADED, to_checks))

    def _weights(self, edges: int) -> Array:
        shape = edges, len(self._best)
        return self._field.products[self._rng.integers(1, self._field.q, size=shape)]

    def _graded(self, stairs: Staircases) -> Array:
        messages = vectors(len(self._best), self._field.q + 1)
        _grade(stairs, self._excess, self._best, self._weights(1)[0], messages)
        return messages

    def _draw(self, messages: Array) -> Array:
        """The blocks in a new order, and each turned by some lanes so that the lanes mix."""
        drawn, blocks = vectors(*messages.shape[:-1]), len(messages)
        _mix(messages, self._rng.permutation(blocks), self._rng.integers(LANES, size=blocks), drawn)
        return drawn

    def _check_nodes(self, stairs: Staircases, to_checks: Array) -> Array:
        @cache
        def sum_of(terms: int) -> Array:
            if terms == 1:
                return to_checks
            sums = vectors(*to_checks.shape[:-1])
            if terms == 0:
                _certain_zeros(stairs, sums)
            else:
                halves = sum_of(terms - terms // 2), sum_of(terms // 2)
                _sums(stairs, *map(self._draw, halves), sums)
            return sums

        answers = vectors(*to_checks.shape[:-1])
        for degree, lanes in self._rows.items():
            answers |= sum_of(degree - 1) * lanes.view(np.uint8)
        sum_of.cache_clear()  # it refers to itself, and would keep its arrays alive
        return answers


def _joint(messages: Array) -> Array:
    counts = np.zeros((2, LEVEL_LIMIT), dtype=np.int64)
    _count(messages, counts)
    return counts


def _stratified(shares: dict[int, float], blocks: int, rng: np.random.Generator) -> Array:
    """A byte for every lane, in random order but in the exact shares, which spares much noise."""
    quantiles = (np.arange(blocks * LANES) + 0.5) / (blocks * LANES)
    picks = np.searchsorted(np.cumsum(list(shares.values())), quantiles)
    return rng.permutation(np.array(list(shares), dtype=np.uint8)[picks]).reshape(blocks, LANES)


def _channel_values(
    tables: ElementTables, likelihoods: Array, blocks: int, rng: np.random.Generator
) -> Array:
    bits = tables.shape.field.bits
    costs = np.concatenate([tables.sample_costs[::-1], tables.sample_costs])
    channel = vectors(blocks, bits + 1)
    for bit in range(bits):
        samples = _stratified(dict(enumerate(likelihoods)), blocks, rng)
        channel[:, bit] = costs[samples]
        channel[:, bits] |= (samples < len(tables.sample_costs)).view(np.uint8) << bit
    return channel


@compiled_in_place
def _mix(messages: Array, order: Array, turns: Array, mixed: Array) -> None:
    for block in range(len(mixed)):
        for x in range(mixed.shape[1]):
            store(mixed[block], x, rotate(load(messages[order[block]], x), turns[block]))


@compiled_in_place
def _variable_nodes(
    stairs: Staircases,
    channel: Array,
    degrees: Array,
    heard: Array,
    times: Array,
    total: Array,
    costs: Array,
    excess: Array,
    best: Array,
) -> None:
    for block in range(len(channel)):
        hard = nodes.hard_decision(channel[block])
        nodes.start_total(channel[block], total)
        for edge in range(len(heard)):
            nodes.read_costs(heard[edge, block], times[edge, block], hard, stairs, costs)
            for x in range(len(costs)):
                store(costs, x, where(load(degrees, block) >= edge + 2, load(costs, x), 0))
            nodes.accumulate(costs, total)
        store(best, block, hard ^ nodes.subtract_least(total, excess[block]))


@compiled_in_place
def _grade(stairs: Staircases, excess: Array, best: Array, times: Array, messages: Array) -> None:
    for block in range(len(messages)):
        nodes.grade(excess[block], load(best, block), times[block], stairs, messages[block])


@compiled_in_place
def _certain_zeros(stairs: Staircases, messages: Array) -> None:
    for block in range(len(messages)):
        nodes.set_certain_zero(stairs, messages[block])


@compiled_in_place
def _sums(stairs: Staircases, left: Array, right: Array, sums: Array) -> None:
    for block in range(len(sums)):
        nodes.add(left[block], right[block], stairs, sums[block])


@compiled_in_place
def _decisions(
    stairs: Staircases, to_checks: Array, answers: Array, times: Array, decisions: Array
) -> None:
    for block in range(len(decisions)):
        store(decisions, block, nodes.decide(to_checks[block], answers[block], times, stairs))


@compiled_in_place
def _count(messages: Array, counts: Array) -> None:
    for message in messages:
        for lane in range(LANES):
            best = message[-1, lane]
            if best:
                counts[1, message[best, lane]] += 1
            else:
                for x in range(1, len(message) - 1):
                    counts[0, message[x, lane]] += 1
