"""The check nodes of sampled density evolution."""

from collections.abc import Callable
from functools import cache
from typing import TypeAlias

import numpy as np

from nbib_hw.design.element.population import NOBODY, Population, Sources, fetch
from nbib_hw.design.ensemble import Ensemble
from nbib_hw.hints import Array
from nbib_hw.kernels import element as nodes
from nbib_hw.kernels.compiling import compiled_in_place
from nbib_hw.kernels.element import Staircases
from nbib_hw.kernels.vector import vectors

CheckNodes: TypeAlias = Callable[[Ensemble, Population, Staircases, Array], Array]
"""An answer for each block, from the messages that `Population.neighbours` draws for its row."""


def full_checks(
    ensemble: Ensemble, population: Population, stairs: Staircases, to_checks: Array
) -> Array:
    """The check nodes of element tables: trees of sums of two messages."""
    if ensemble.is_regular:
        return _by_doubling(ensemble.row_degree - 1, population, stairs, to_checks)
    sources = population.neighbours(ensemble.types.at_row, ensemble.row_degree - 1)
    return _summed(stairs, to_checks, sources)


def _by_doubling(terms: int, population: Population, stairs: Staircases, messages: Array) -> Array:
    """With one edge type, all sums of equally many terms are alike, so one population has them."""

    @cache
    def sum_of(terms: int) -> Array:
        if terms == 1:
            return messages
        halves = np.concatenate([sum_of(terms - terms // 2), sum_of(terms // 2)])
        blocks, turns = population.neighbours(np.array([[2]]), 2)
        blocks[1] += len(population)
        return _summed(stairs, halves, Sources(blocks, turns))

    answers = sum_of(terms)
    sum_of.cache_clear()  # it refers to itself, and would keep its arrays alive
    return answers


def _summed(stairs: Staircases, messages: Array, sources: Sources) -> Array:
    (inputs, blocks), rows = sources.blocks.shape, messages.shape[1]
    sums = vectors(blocks, rows)
    _sum_in_trees(stairs, messages, sources, vectors(2 * inputs, rows), sums)
    return sums


@compiled_in_place
def _sum_in_trees(
    stairs: Staircases, messages: Array, sources: Sources, queue: Array, sums: Array
) -> None:
    """Adding the two oldest terms of a queue, again and again, makes a balanced tree."""
    for block in range(len(sums)):
        terms = 0
        while terms < len(sources.blocks) and sources.blocks[terms, block] != NOBODY:
            source, turn = sources.blocks[terms, block], sources.turns[terms, block]
            fetch(messages[source], turn, queue[terms])
            terms += 1
        for step in range(terms - 1):
            nodes.add(queue[2 * step], queue[2 * step + 1], stairs, queue[terms + step])
        if terms:
            fetch(queue[2 * terms - 2], 0, sums[block])
        else:
            nodes.set_certain_zero(stairs, sums[block])
