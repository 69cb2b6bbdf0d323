"""The fast engine's kernel for folded tables.

The model's operations are tabulated for every form of their operands, which leaves only the best
symbols to handle, by XOR. So a lookup is one load, from a table that is a q-th or a q²-th of a
dense one and stays in cache. All the rest is done on vectors of frames.
"""

from typing import NamedTuple

import numpy as np

from nbib_hw.decoder.decoder import Decoder
from nbib_hw.decoder.folded import FoldedTables, check_spans
from nbib_hw.decoder.graph import chain, check_tree
from nbib_hw.hints import Array
from nbib_hw.kernels.compiling import compiled_in_place, inlined
from nbib_hw.kernels.vector import LANES, vectors
from nbib_hw.model.golden.folded import Nodes


class _Unfolded(NamedTuple):
    """Tables of two operands are flat, and take the left one's best symbol to be 0."""

    combine: Array  # [step, (left form, right message)]
    add: Array  # [table, (left form, right form)]
    weigh: Array  # [weight, message]
    unweigh: Array
    decide: Array  # [(form to the check, message from it)]
    forms: np.uint16
    best_bits: np.uint16
    best_mask: np.uint16


class _Wiring(NamedTuple):
    columns: Array
    others: Array
    weights: Array
    steps: Array  # the operands and the table of each step of the check node
    outputs: Array


class Kernel:
    lanes = LANES

    def __init__(self, decoder: Decoder) -> None:
        tables, schedule = decoder.tables, decoder.schedule
        assert isinstance(tables, FoldedTables)
        self._tables, self._flooding = tables, schedule.flooding
        self._unfolded = _unfold(tables)
        tree, order = check_tree(tables.shape.row_width), check_spans(tables.shape)
        self._wiring = _Wiring(
            schedule.columns,
            np.ascontiguousarray(schedule.others),
            schedule.weights,
            np.array([(step.left, step.right, order.index(step.spans)) for step in tree.steps]),
            np.array(tree.outputs),
        )
        self._channel = vectors(schedule.graph.n, dtype=np.uint16)
        # `EMPTY` indexes the last row, which stays erased.
        self._from_checks = vectors(schedule.edges.size + 1, dtype=np.uint16)
        self._scratch = (
            vectors(tree.inputs, dtype=np.uint16),
            vectors(tree.inputs + len(tree.steps), dtype=np.uint16),
            vectors(dtype=np.uint32),
            vectors(dtype=np.uint16),
        )

    def load(self, lanes: Array, samples: Array) -> None:
        tables = self._tables
        _receive(lanes, samples, tables.shape.sample_bits, tables.channel, self._channel)
        kept = np.ones(LANES, dtype=np.uint16)
        kept[lanes] = 0
        _erase_all_but(kept, self._from_checks)

    def sweep(self, table_sets: Array, decisions: Array) -> None:
        heard = self._from_checks.copy() if self._flooding else self._from_checks
        memories = self._channel, heard, self._from_checks
        _sweep(self._wiring, self._unfolded, *memories, self._scratch, decisions)


def _unfold(tables: FoldedTables) -> _Unfolded:
    nodes, shape, field = Nodes(tables), tables.shape, tables.shape.field
    messages = np.arange(tables.alphabet.size, dtype=np.uint16)
    forms, weights = messages[:: field.q], np.arange(field.q)[:, None]
    left = forms[:, None]
    sums = {step.spans: step for step in check_tree(shape.row_width).steps}
    return _Unfolded(
        np.array(
            [nodes.combine(s, left, messages).ravel() for s in chain(shape.column_width).steps]
        ),
        np.array([nodes.add(sums[spans], left, forms).ravel() for spans in check_spans(shape)]),
        np.array([nodes.weigh(messages, weight) for weight in weights]),
        np.array([nodes.unweigh(messages, weight) for weight in weights]),
        nodes.decide(0, left, messages).ravel(),
        *map(np.uint16, (len(forms), field.bits, field.q - 1)),
    )


@compiled_in_place
def _receive(lanes: Array, samples: Array, sample_bits: int, table: Array, channel: Array) -> None:
    _, n, m = samples.shape
    for symbol in range(n):
        for frame in range(len(lanes)):
            magnitudes = signs = 0
            for bit in range(m):
                sample = samples[frame, symbol, bit]
                magnitudes |= (sample ^ sample >> 7) << bit * (sample_bits - 1)
                signs |= sample >> 7 & 1 << bit
            channel[symbol, lanes[frame]] = table[np.uint32(magnitudes)] << m | signs


@compiled_in_place
def _erase_all_but(kept: Array, from_checks: Array) -> None:
    for place in range(len(from_checks)):
        for lane in range(len(kept)):
            from_checks[place, lane] *= kept[lane]


@compiled_in_place
def _sweep(
    wiring: _Wiring,
    tables: _Unfolded,
    channel: Array,
    heard: Array,
    from_checks: Array,
    scratch: tuple[Array, Array, Array, Array],
    decisions: Array,
) -> None:
    to_check, values, index, offset = scratch
    rows, width = wiring.columns.shape
    for row in range(rows):
        for slot in range(width):
            belief = channel[wiring.columns[row, slot]]
            for step in range(len(tables.combine)):
                _pair(tables, belief, heard[wiring.others[row, slot, step]], index, offset)
                belief = to_check[slot]
                _read(tables.combine[step], index, belief)
                _translate(belief, offset)
            _read(tables.weigh[wiring.weights[row, slot]], belief, values[slot])

        for step in range(len(wiring.steps)):
            left, right = values[wiring.steps[step, 0]], values[wiring.steps[step, 1]]
            _pair_forms(tables, left, right, index, offset)
            _read(tables.add[wiring.steps[step, 2]], index, values[width + step])
            _translate(values[width + step], offset)

        for slot in range(width):
            answer, decision = from_checks[row * width + slot], decisions[row, slot]
            _read(tables.unweigh[wiring.weights[row, slot]], values[wiring.outputs[slot]], answer)
            _pair(tables, to_check[slot], answer, index, offset)
            _read(tables.decide, index, decision)
            _translate(decision, offset)


# These loops are vectorised because their lengths are unknown, so that they are not unrolled first,
# and because every value in them, the length of a shift included, is known to be narrow.
@inlined
def _pair(tables: _Unfolded, left: Array, right: Array, index: Array, offset: Array) -> None:
    for lane in range(len(index)):
        best = left[lane] & tables.best_mask
        index[lane] = (left[lane] ^ best) * tables.forms + (right[lane] ^ best)
        offset[lane] = best


@inlined
def _pair_forms(tables: _Unfolded, left: Array, right: Array, index: Array, offset: Array) -> None:
    for lane in range(len(index)):
        a, b = left[lane], right[lane]
        index[lane] = np.uint32((a & ~tables.best_mask) * tables.forms + b) >> (
            tables.best_bits & 3
        )
        offset[lane] = (a ^ b) & tables.best_mask


@inlined
def _translate(entries: Array, offset: Array) -> None:
    for lane in range(len(entries)):
        entries[lane] ^= offset[lane]


@inlined
def _read(table: Array, index: Array, entries: Array) -> None:
    for lane in range(LANES):
        entries[lane] = table[index[lane]]
