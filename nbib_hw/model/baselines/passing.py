"""Belief propagation with a frame in each lane. A lane takes a new frame as soon as one ends.

A message is q vectors, one for each field element. An edge holds one message at a time: the
symbol's until its row is visited, then the check's.
"""

import functools
from typing import NamedTuple, Self

import numpy as np
from numba import njit
from numpy.typing import DTypeLike

from nbib_hw.codes.code import Code
from nbib_hw.hints import Array
from nbib_hw.kernels.compiling import compiled
from nbib_hw.kernels.vector import FLOAT_LANES, Vectors, at, maximum, vectors, where
from nbib_hw.model.baselines import log_max, sum_product

_IDLE = -1


class Graph(NamedTuple):
    """A code's edges by row. Messages are stored by column: edge e's is number `places[e]`."""

    row_starts: Array
    column_starts: Array
    columns: Array
    weights: Array
    places: Array
    products: Array

    @classmethod
    def of(cls, code: Code) -> Self:
        return cls(
            np.concatenate([[0], np.cumsum(code.row_degrees)]),
            np.concatenate([[0], np.cumsum(code.column_degrees)]),
            np.array(code.columns, np.uint32),
            np.array(code.values),
            np.argsort(np.argsort(code.columns, kind="stable")).astype(np.uint32),
            np.array(code.field.products),
        )


class Rule(NamedTuple):
    """Log-max with its `scale` if `logarithmic`, and else sum-product with its least values."""

    q: int
    logarithmic: bool
    scale: float
    flooding: bool
    iterations: int
    least_answer: float
    least_belief: float


class State(NamedTuple):
    """The number of the frame in each lane, those frames' messages, and room to work."""

    frames: Array
    channel: Array
    messages: Array
    decisions: Array
    terms: Array
    before: Array
    after: Array

    @classmethod
    def of(cls, code: Code, dtype: DTypeLike) -> Self:
        q, width = code.field.q, int(max(code.row_degrees.max(), code.column_degrees.max()))
        allocate = functools.partial(vectors, dtype=dtype, fill=1)
        return cls(
            np.full(FLOAT_LANES, _IDLE),
            allocate(code.n, q),
            allocate(len(code.rows), q),
            allocate(code.n, 1),
            *(allocate(width, q) for _ in range(3)),
        )


@compiled
def advance(
    graph: Graph,
    rule: Rule,
    state: State,
    likelihoods: Array,
    first: int,
    results: tuple[Array, Array, Array],
) -> None:
    """Start the frames from `first` on, and return once there is room for more, or all have ended.

    `likelihoods` (frames, n, q) are in the rule's domain. `results` are the arrays of a `Decoded`.
    """
    symbols, ok, iterations = results
    frames, decisions = state.frames, state.decisions
    started = 0
    while True:
        busy = False
        for lane in range(FLOAT_LANES):
            if frames[lane] == _IDLE and started < len(likelihoods):
                load(graph, rule, state, lane, likelihoods[started])
                frames[lane] = first + started
                started += 1
            if frames[lane] != _IDLE:
                busy = True
            elif first + started < len(ok):
                return
        if not busy:
            return
        visit_rows(graph, rule, state)
        visit_columns(graph, rule, state)
        for lane, frame in enumerate(frames):
            if frame != _IDLE:
                iterations[frame] += 1
                ok[frame] = _is_codeword(graph, decisions, lane)
                if ok[frame] or iterations[frame] == rule.iterations:
                    for column in range(len(decisions)):
                        symbols[frame, column] = decisions[column, 0, lane]
                    frames[lane] = _IDLE


@compiled
def load(graph: Graph, rule: Rule, state: State, lane: int, likelihoods: Array) -> None:
    channel, messages, starts = state.channel, state.messages, graph.column_starts
    erasure = np.float32(0 if rule.logarithmic else 1)
    for column in range(len(channel)):
        for x in range(rule.q):
            channel[column, x, lane] = likelihoods[column, x]
        for place in range(starts[column], starts[column + 1]):
            for x in range(rule.q):
                messages[place, x, lane] = likelihoods[column, x] if rule.flooding else erasure


@compiled
def visit_rows(graph: Graph, rule: Rule, state: State) -> None:
    """Put the check's answer on every edge."""
    row_starts, column_starts, columns, weights, places, products = graph
    _, channel, messages, _, terms, before, after = state
    q = rule.q
    gain = rule.scale if rule.logarithmic else 1 / q
    least = log_max.LEAST_BELIEF if rule.logarithmic else rule.least_answer
    for row in range(len(row_starts) - 1):
        first = row_starts[row]
        last = row_starts[row + 1] - first - 1
        for slot in range(last + 1):
            place, weight = places[first + slot], weights[first + slot]
            message, term = at(messages, place), at(terms, slot)
            if not rule.flooding:
                column = columns[first + slot]
                start, end = column_starts[column], column_starts[column + 1]
                _believe(rule, at(channel, column), messages, start, end, place, message)
            for x in range(q):
                term[products[weight, x]] = message[x]
            if rule.logarithmic:
                log_max.normalize(q, term)
            else:
                sum_product.normalize(q, term, rule.least_belief)
                sum_product.transform(q, term)

        # The sums of the terms up to each slot, and from each slot on.
        _copy(q, at(terms, 0), at(before, 0))
        _copy(q, at(terms, last), at(after, last))
        for slot in range(1, last):
            back = last - slot
            _add(rule, at(before, slot - 1), at(terms, slot), at(before, slot))
            _add(rule, at(after, back + 1), at(terms, back), at(after, back))

        answer = at(terms, 0)
        for slot in range(last + 1):
            if slot == 0:
                _copy(q, at(after, 1), answer)
            elif slot == last:
                _copy(q, at(before, last - 1), answer)
            else:
                _add(rule, at(before, slot - 1), at(after, slot + 1), answer)
            if not rule.logarithmic:
                sum_product.transform(q, answer)
            message, weight = at(messages, places[first + slot]), weights[first + slot]
            for x in range(q):
                message[x] = maximum(answer[products[weight, x]] * gain, least)


@compiled
def visit_columns(graph: Graph, rule: Rule, state: State) -> None:
    """Decide every symbol. With flooding, also put the symbol's message on every edge."""
    _, channel, messages, decisions, beliefs, _, _ = state
    starts = graph.column_starts
    for column in range(len(channel)):
        start, end = starts[column], starts[column + 1]
        heard, posterior = at(channel, column), at(beliefs, 0)
        _believe(rule, heard, messages, start, end, end, posterior)
        best, decision = posterior[0], posterior[0] * 0
        for x in range(1, rule.q):
            decision = where(posterior[x] > best, x, decision)
            best = maximum(best, posterior[x])
        at(decisions, column)[0] = decision
        if rule.flooding:
            for place in range(start, end):
                _believe(rule, heard, messages, start, end, place, at(beliefs, place - start))
            for place in range(start, end):
                _copy(rule.q, at(beliefs, place - start), at(messages, place))


@njit
def _is_codeword(graph: Graph, decisions: Array, lane: int) -> bool:
    row_starts, _, columns, weights, _, products = graph
    for row in range(len(row_starts) - 1):
        syndrome = 0
        for edge in range(row_starts[row], row_starts[row + 1]):
            syndrome ^= products[weights[edge], np.uint8(decisions[columns[edge], 0, lane])]
        if syndrome:
            return False
    return True


@njit(forceinline=True)
def _believe(
    rule: Rule, channel: Vectors, messages: Array, start: int, end: int, skipped: int, out: Vectors
) -> None:
    """The variable node: the channel, and the answers from `start` to `end` but one."""
    belief, factors = channel, 0
    for place in range(start, end):
        if place == skipped:
            continue
        if rule.logarithmic:
            log_max.join(rule.q, belief, at(messages, place), out)
        else:
            if factors == sum_product.SAFE_FACTORS:
                sum_product.normalize(rule.q, out, rule.least_belief)
                factors = 0
            sum_product.multiply(rule.q, belief, at(messages, place), out)
        belief, factors = out, factors + 1
    if factors == 0:
        _copy(rule.q, channel, out)


@njit(forceinline=True)
def _add(rule: Rule, a: Vectors, b: Vectors, out: Vectors) -> None:
    if rule.logarithmic:
        log_max.convolve(rule.q, a, b, out)
    else:
        sum_product.multiply(rule.q, a, b, out)


@njit
def _copy(q: int, source: Vectors, target: Vectors) -> None:
    for x in range(q):
        target[x] = source[x]
