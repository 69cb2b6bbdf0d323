"""The fast engine's kernel for folded tables.

The model's operations are tabulated for every form of their operands, which leaves only the best
symbols to handle, by XOR. That is one load for each lookup, from tables that are a q-th to a q²-th
of dense ones and so stay in cache.
"""

import numpy as np
from numba import njit

from nbib_hw.decoder.decoder import Decoder
from nbib_hw.decoder.folded import FoldedTables
from nbib_hw.decoder.graph import chain, check_tree
from nbib_hw.hints import Array
from nbib_hw.model.folded import Nodes

_LANES = 32


class Kernel:
    lanes = _LANES

    def __init__(self, decoder: Decoder) -> None:
        tables, schedule = decoder.tables, decoder.schedule
        assert isinstance(tables, FoldedTables)
        self._schedule, self._nodes = schedule, Nodes(tables)
        nodes, shape = self._nodes, tables.shape
        messages = np.arange(tables.alphabet.size, dtype=np.uint16)
        forms, weights = messages[:: shape.field.q], np.arange(shape.field.q)[:, None]
        tree = check_tree(shape.row_width)
        distinct = {step.spans: step for step in tree.steps}
        self._steps = np.array(
            [(step.left, step.right, list(distinct).index(step.spans)) for step in tree.steps],
            dtype=np.uint32,
        )
        self._outputs = np.array(tree.outputs, dtype=np.uint32)
        self._tables = (
            np.array(
                [
                    nodes.combine(s, forms[:, None], messages)
                    for s in chain(shape.column_width).steps
                ]
            ),
            np.array([nodes.add(s, forms[:, None], forms) for s in distinct.values()]),
            np.ascontiguousarray(nodes.weigh(messages, weights)),
            np.ascontiguousarray(nodes.unweigh(messages, weights)),
            np.ascontiguousarray(nodes.decide(0, forms[:, None], messages)),
        )
        self._channel = np.zeros((decoder.code.n, _LANES), dtype=np.uint16)
        self._from_checks = np.zeros((schedule.edges.size + 1, _LANES), dtype=np.uint16)
        self._columns = (schedule.columns % decoder.code.n).astype(np.uint32)
        self._others = (schedule.others % len(self._from_checks)).astype(np.uint32)

    def load(self, lanes: Array, samples: Array) -> None:
        tables = self._nodes.tables
        _load(
            lanes,
            samples,
            tables.shape.sample_bits,
            tables.channel,
            self._channel,
            self._from_checks,
        )

    def sweep(self, table_sets: Array, decisions: Array) -> None:
        heard = self._from_checks.copy() if self._schedule.flooding else self._from_checks
        _sweep(
            self._columns,
            self._others,
            self._schedule.weights,
            self._steps,
            self._outputs,
            self._nodes.field.bits,
            *self._tables,
            self._channel,
            heard,
            self._from_checks,
            decisions,
        )


@njit(cache=True, nogil=True)
def _load(
    lanes: Array, samples: Array, sample_bits: int, table: Array, channel: Array, from_checks: Array
) -> None:
    _, n, m = samples.shape
    for frame, lane in enumerate(lanes):
        for symbol in range(n):
            magnitudes = signs = 0
            for bit in range(m):
                sample = samples[frame, symbol, bit]
                magnitudes |= (sample ^ sample >> 7) << bit * (sample_bits - 1)
                signs |= (sample >> 7 & 1) << bit
            channel[symbol, lane] = table[magnitudes] << m | signs
        from_checks[:, lane] = 0


@njit(cache=True, nogil=True)
def _sweep(
    columns,
    others,
    weights,
    steps,
    outputs,
    m,
    combine,
    add,
    weigh,
    unweigh,
    decide,
    channel,
    heard,
    from_checks,
    decisions,
) -> None:
    rows, width = columns.shape
    to_check = np.empty((width, _LANES), dtype=np.uint16)
    values = np.empty((width + len(steps), _LANES), dtype=np.uint16)
    bits = np.uint64(m)
    mask = np.uint64((1 << m) - 1)
    for row in range(rows):
        for slot in range(width):
            column = columns[row, slot]
            for lane in range(_LANES):
                to_check[slot, lane] = channel[column, lane]
        for step in range(len(combine)):
            for slot in range(width):
                other = others[row, slot, step]
                for lane in range(_LANES):
                    left = to_check[slot, lane]
                    best = left & mask
                    to_check[slot, lane] = (
                        combine[step, left >> bits, heard[other, lane] ^ best] ^ best
                    )
        for slot in range(width):
            weight = weights[row, slot]
            for lane in range(_LANES):
                values[slot, lane] = weigh[weight, to_check[slot, lane]]
        for step in range(len(steps)):
            a, b, table = steps[step, 0], steps[step, 1], steps[step, 2]
            for lane in range(_LANES):
                left, right = values[a, lane], values[b, lane]
                values[width + step, lane] = (
                    add[table, left >> bits, right >> bits] ^ (left ^ right) & mask
                )
        for slot in range(width):
            weight, output = weights[row, slot], outputs[slot]
            for lane in range(_LANES):
                answer, left = unweigh[weight, values[output, lane]], to_check[slot, lane]
                from_checks[row * width + slot, lane] = answer
                best = left & mask
                decisions[row, slot, lane] = decide[left >> bits, answer ^ best] ^ best
