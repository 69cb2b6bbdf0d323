"""Keeps a kernel's lanes full of frames, and applies the stop rule to them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nbib_hw.decoder.decoder import Decoded, Decoder
from nbib_hw.decoder.schedule import EMPTY, Schedule
from nbib_hw.hints import Array
from nbib_hw.kernels.compiling import compiled
from nbib_hw.model.engine.kernel import kernel_for

_IDLE = -1


class _Lanes(NamedTuple):
    """Each lane's frame, the iterations that it has done, and the `wait` of `_follow`."""

    frame: Array
    iteration: Array
    wait: Array


class Engine:
    """Decodes batch after batch with one decoder. Each thread needs an engine of its own."""

    def __init__(self, decoder: Decoder) -> None:
        self._decoder = decoder
        self._kernel = kernel_for(decoder)
        schedule, field = decoder.schedule, decoder.code.field
        self._reach = _reach(schedule)
        self._bit_products = field.multiply(schedule.weights[..., None], 1 << np.arange(field.bits))

    def decode(
        self, samples: Array, iterations: ArrayLike | None = None, early_stop: ArrayLike = True
    ) -> Decoded:
        """As `golden.decode`."""
        decoder, kernel, code = self._decoder, self._kernel, self._decoder.schedule.graph
        limits, stops = decoder.frame_settings(len(samples), iterations, early_stop)
        samples = decoder.symbol_samples(samples)
        result = Decoded.blank(len(samples), code.n)
        outputs = result.symbols, result.ok, result.iterations
        columns, last_set = decoder.schedule.columns, decoder.tables.sets - 1

        lanes = _Lanes(np.full(kernel.lanes, _IDLE), *np.zeros((2, kernel.lanes), dtype=np.int32))
        word = np.zeros((code.n, kernel.lanes), dtype=np.uint8)
        decisions = np.zeros((*decoder.schedule.edges.shape, kernel.lanes), dtype=np.uint8)
        started = ended = 0
        while ended < len(samples):
            free = _admit(lanes, started, len(samples), code.m)
            if len(free):
                kernel.load(free, samples[started : started + len(free)])
                started += len(free)
            kernel.sweep(np.minimum(lanes.iteration, last_set), decisions)
            stop = stops[lanes.frame]
            _follow(decisions, columns, self._bit_products, self._reach, stop, word, lanes.wait)
            ended += _retire(lanes, stop, limits[lanes.frame], word, *outputs)
        return result.with_zeros(decoder.code)


def _reach(schedule: Schedule) -> Array:
    """For each slot, the rows that pass until all other rows of its symbol have had a visit."""
    rows, width = schedule.edges.shape
    previous = schedule.others[..., -1]
    ahead = (previous // width - np.arange(rows)[:, None]) % rows
    return np.where(previous == EMPTY, 0, ahead).astype(np.int32)


@compiled
def _admit(lanes: _Lanes, started: int, frames: int, rows: int) -> Array:
    """Give the next frames to idle lanes, and return those lanes."""
    free, count = np.empty_like(lanes.frame), 0
    for lane in range(len(free)):
        if lanes.frame[lane] == _IDLE and started + count < frames:
            lanes.frame[lane], lanes.iteration[lane], lanes.wait[lane] = started + count, 0, rows
            free[count] = lane
            count += 1
    return free[:count]


@compiled
def _retire(
    lanes: _Lanes,
    early_stop: Array,
    limit: Array,
    word: Array,
    symbols: Array,
    ok: Array,
    iterations: Array,
) -> int:
    """Count an iteration, write the results of the frames that it ends, and return their number."""
    ended = 0
    for lane in range(len(limit)):
        lanes.iteration[lane] += 1
        frame, done, verified = lanes.frame[lane], lanes.iteration[lane], lanes.wait[lane] == 0
        if frame != _IDLE and ((early_stop[lane] and verified) or done == limit[lane]):
            for symbol in range(len(word)):
                symbols[frame, symbol] = word[symbol, lane]
            ok[frame], iterations[frame], lanes.frame[lane] = verified, done, _IDLE
            ended += 1
    return ended


@compiled
def _follow(
    decisions: Array,
    columns: Array,
    bit_products: Array,
    reach: Array,
    early_stop: Array,
    word: Array,
    wait: Array,
) -> None:
    """The stop rule as a countdown: `wait` is the number of rows until all can be verified."""
    rows, width, lanes = decisions.shape
    syndrome = np.empty(lanes, dtype=np.uint8)
    running = np.empty(lanes, dtype=np.uint8)
    for row in range(rows):
        for lane in range(lanes):
            running[lane] = np.uint8(wait[lane] > 0) | np.uint8(not early_stop[lane])
            wait[lane] = max(np.int32(wait[lane] - 1), np.int32(0))
            syndrome[lane] = 0
        for slot in range(width):
            if columns[row, slot] == EMPTY:
                continue
            latest, held, rows_left = (
                decisions[row, slot],
                word[columns[row, slot]],
                reach[row, slot],
            )
            for bit in range(bit_products.shape[2]):
                mask, product = np.uint8(1 << bit), bit_products[row, slot, bit]
                for lane in range(lanes):
                    syndrome[lane] ^= product if latest[lane] & mask else np.uint8(0)
            for lane in range(lanes):
                new, old = latest[lane], held[lane]
                changed = (new != old) & (running[lane] != 0)
                held[lane] = new if changed else old
                wait[lane] = max(wait[lane], rows_left if changed else np.int32(0))
        for lane in range(lanes):
            if (syndrome[lane] != 0) & (running[lane] != 0):
                wait[lane] = rows
