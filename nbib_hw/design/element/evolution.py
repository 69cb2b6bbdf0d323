"""Sampled density evolution for element tables, on the decoder's own node operations.

A population of messages stands for a density. Every node draws its inputs from a population at
random, and each input crosses an edge of random weight. The decoder treats all codewords alike,
ties included, so the true symbol is always 0.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nbib_hw.decoder import element_simd as nodes
from nbib_hw.decoder.element import COST_LIMIT, ElementTables
from nbib_hw.decoder.element_simd import Staircases, compiled
from nbib_hw.decoder.simd import LANES, load, store, vectors, where
from nbib_hw.design.ensemble import Ensemble
from nbib_hw.hints import Array


@dataclass(frozen=True)
class Iteration:
    """One iteration's populations, in blocks of `LANES` messages."""

    excess: Array  # the variable nodes' costs before they are graded
    best: Array
    answers: Array  # the checks' messages
    error_rate: float  # of the decisions


def evolve(
    ensemble: Ensemble,
    tables: ElementTables,
    likelihoods: Array,
    blocks: int,
    rng: np.random.Generator,
) -> Iterator[Iteration]:
    """Flooding iterations without end, given the likelihood of each sample for a bit 0."""
    field, stairs = ensemble.field, Staircases.of(tables)
    channel = _channel_values(tables, likelihoods, blocks, rng)
    column_degrees = _stratified(ensemble.column_edges, blocks, rng)
    row_degrees = _stratified(ensemble.row_edges, blocks, rng)
    total, costs = vectors(field.q, dtype=np.uint16), vectors(field.q)
    heard = vectors(0, blocks, field.q + 1)

    def draw(messages: Array) -> Array:
        return _draw(messages, rng)

    while True:
        excess, best = vectors(blocks, field.q), vectors(blocks)
        to_checks = vectors(blocks, field.q + 1)
        weights = rng.integers(1, field.q, size=(len(heard) + 1, blocks))
        inputs = channel, column_degrees, heard, field.products[weights]
        _variable_nodes(stairs, *inputs, total, costs, excess, best, to_checks)

        answers = _check_nodes(stairs, to_checks, row_degrees, draw)
        decisions = vectors(blocks)
        _decisions(stairs, to_checks, draw(answers), field.products[1], decisions)
        yield Iteration(excess, best, answers, np.count_nonzero(decisions) / decisions.size)
        heard = np.stack([draw(answers) for _ in range(tables.shape.column_width - 1)])


def count_costs(iteration: Iteration) -> Array:
    """`counts[t, c]`: how often an element has cost c, and the true symbol is the best (t = 0) or
    that element (t = 1)."""
    counts = np.zeros((2, COST_LIMIT), dtype=np.int64)
    _count(iteration.excess, iteration.best, counts)
    return counts


def count_answers(iteration: Iteration, tables: ElementTables) -> Array:
    """As `count_costs`, for the grades in the checks' messages."""
    counts = np.zeros((2, COST_LIMIT), dtype=np.int64)
    answers = iteration.answers
    _count(np.ascontiguousarray(answers[:, :-1]), np.ascontiguousarray(answers[:, -1]), counts)
    return counts[:, tables.levels]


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


def _draw(messages: Array, rng: np.random.Generator) -> Array:
    """The blocks in a new order, and each turned by some lanes so that the lanes mix."""
    blocks = len(messages)
    turns = sliding_window_view(np.concatenate([messages, messages], axis=2), LANES, axis=2)
    return np.ascontiguousarray(turns[rng.permutation(blocks), :, rng.integers(LANES, size=blocks)])


def _check_nodes(
    stairs: Staircases, to_checks: Array, degrees: Array, draw: Callable[[Array], Array]
) -> Array:
    @cache
    def sum_of(terms: int) -> Array:
        if terms == 1:
            return to_checks
        sums = vectors(*to_checks.shape[:-1])
        if terms == 0:
            _certain_zeros(stairs, sums)
        else:
            _sums(stairs, draw(sum_of(terms - terms // 2)), draw(sum_of(terms // 2)), sums)
        return sums

    answers = vectors(*to_checks.shape[:-1])
    for degree in np.flatnonzero(np.bincount(degrees.ravel())).tolist():
        answers |= sum_of(degree - 1) * (degrees == degree)[:, None]
    return answers


@compiled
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
    to_checks: Array,
) -> None:
    for block in range(len(channel)):
        hard = nodes.hard_decision(channel[block])
        nodes.start_total(channel[block], total)
        for edge in range(len(heard)):
            nodes.read_costs(heard[edge, block], times[edge, block], hard, stairs, costs)
            for x in range(len(costs)):
                store(costs, x, where(load(degrees, block) >= edge + 2, load(costs, x), 0))
            nodes.accumulate(costs, total)
        symbol = hard ^ nodes.subtract_least(total, excess[block])
        store(best, block, symbol)
        nodes.grade(excess[block], symbol, times[-1, block], stairs, to_checks[block])


@compiled
def _certain_zeros(stairs: Staircases, messages: Array) -> None:
    for block in range(len(messages)):
        nodes.set_certain_zero(stairs, messages[block])


@compiled
def _sums(stairs: Staircases, left: Array, right: Array, sums: Array) -> None:
    for block in range(len(sums)):
        nodes.add(left[block], right[block], stairs, sums[block])


@compiled
def _decisions(
    stairs: Staircases, to_checks: Array, answers: Array, times: Array, decisions: Array
) -> None:
    for block in range(len(decisions)):
        store(decisions, block, nodes.decide(to_checks[block], answers[block], times, stairs))


@compiled
def _count(values: Array, best: Array, counts: Array) -> None:
    for block in range(len(best)):
        for x in range(1, values.shape[1]):
            for lane in range(LANES):
                counts[0, values[block, x, lane]] += best[block, lane] == 0
        for lane in range(LANES):
            truth = best[block, lane]
            counts[1, values[block, truth, lane]] += truth != 0
