"""The fast engine's kernel for element tables: one frame in each lane of a vector."""

from typing import NamedTuple

import numpy as np

from nbib_hw.decoder.decoder import Decoder
from nbib_hw.decoder.element import ElementTables
from nbib_hw.decoder.graph import check_tree
from nbib_hw.decoder.schedule import EMPTY
from nbib_hw.hints import Array
from nbib_hw.kernels import element as nodes
from nbib_hw.kernels.compiling import compiled_in_place
from nbib_hw.kernels.element import Staircases
from nbib_hw.kernels.vector import LANES, load, splat, store, vectors, where


class _Wiring(NamedTuple):
    columns: Array
    others: Array
    weights: Array
    products: Array
    inverses: Array
    operands: Array  # of each step of the check node
    outputs: Array


class Kernel:
    lanes = LANES

    def __init__(self, decoder: Decoder) -> None:
        tables, schedule, field = decoder.tables, decoder.schedule, decoder.code.field
        assert isinstance(tables, ElementTables)
        graph = check_tree(tables.shape.row_width)
        self._stairs = Staircases.of(tables)
        self._sample_costs = tables.sample_costs.astype(np.uint8)
        self._wiring = _Wiring(
            schedule.columns,
            np.ascontiguousarray(schedule.others),
            schedule.weights,
            field.products,
            field.inverses,
            np.array([(step.left, step.right) for step in graph.steps]),
            np.array(graph.outputs),
        )
        self._channel = vectors(schedule.graph.n, field.bits + 1)
        self._said = vectors(schedule.edges.size, field.q)
        self._heard = vectors(schedule.edges.size, field.q) if schedule.flooding else self._said
        self._fresh = vectors(1)
        self._total = vectors(field.q, dtype=np.uint16)
        self._excess = vectors(field.q)
        self._values = vectors(graph.inputs + len(graph.steps), field.q + 1)

    def load(self, lanes: Array, samples: Array) -> None:
        _load(lanes, samples, self._sample_costs, self._channel)
        self._fresh[0, lanes] = 1

    def sweep(self, table_sets: Array, decisions: Array) -> None:
        self._heard, self._said = self._said, self._heard
        if self._fresh.any():
            _erase(self._heard.reshape(-1, LANES), self._fresh)
            self._fresh[:] = 0
        memories = self._channel, self._heard, self._said
        scratch = self._total, self._excess, self._values
        _sweep(self._wiring, self._stairs, *memories, *scratch, decisions)


@compiled_in_place
def _load(lanes: Array, samples: Array, sample_costs: Array, channel: Array) -> None:
    _, symbols, bits = samples.shape
    for symbol in range(symbols):
        for frame in range(len(lanes)):
            hard = 0
            for bit in range(bits):
                sample = samples[frame, symbol, bit]
                sign = sample >> 7
                channel[symbol, bit, lanes[frame]] = sample_costs[sample ^ sign]
                hard |= sign & 1 << bit
            channel[symbol, bits, lanes[frame]] = hard


@compiled_in_place
def _erase(costs: Array, fresh: Array) -> None:
    keep = load(fresh, 0) == 0
    for row in range(len(costs)):
        store(costs, row, where(keep, load(costs, row), splat(0)))


@compiled_in_place
def _sweep(
    wiring: _Wiring,
    stairs: Staircases,
    channel: Array,
    heard: Array,
    said: Array,
    total: Array,
    excess: Array,
    values: Array,
    decisions: Array,
) -> None:
    rows, width = wiring.columns.shape
    for row in range(rows):
        for slot in range(width):
            symbol = wiring.columns[row, slot]
            if symbol == EMPTY:
                nodes.set_certain_zero(stairs, values[slot])
                continue
            nodes.start_total(channel[symbol], total)
            for place in wiring.others[row, slot]:
                if place != EMPTY:
                    nodes.accumulate(heard[place], total)
            best = nodes.hard_decision(channel[symbol]) ^ nodes.subtract_least(total, excess)
            times = wiring.products[wiring.weights[row, slot]]
            nodes.grade(excess, best, times, stairs, values[slot])

        for step in range(len(wiring.operands)):
            left, right = wiring.operands[step, 0], wiring.operands[step, 1]
            nodes.add(values[left], values[right], stairs, values[width + step])

        for slot in range(width):
            symbol = wiring.columns[row, slot]
            if symbol != EMPTY:
                answer, hard = values[wiring.outputs[slot]], nodes.hard_decision(channel[symbol])
                times = wiring.products[wiring.inverses[wiring.weights[row, slot]]]
                nodes.read_costs(answer, times, hard, stairs, said[row * width + slot])
                store(decisions[row], slot, nodes.decide(values[slot], answer, times, stairs))
