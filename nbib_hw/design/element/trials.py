"""Runs of density evolution, and what the designer learns from them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nbib_hw.design.element.checks import CheckNodes
from nbib_hw.design.element.evolution import Evolution
from nbib_hw.design.element.fitting import FINE, Scale, Statistics, fit
from nbib_hw.design.ensemble import Ensemble
from nbib_hw.design.request import Design, Request
from nbib_hw.hints import Array

# A run has converged once this share of its decisions is wrong.
_TARGET_ERROR_RATE = 1e-3
_THRESHOLD_ITERATIONS = 40
_MAX_ITERATIONS = 60
_SHANNON_LIMIT_DB = -1.59
_HIGHEST_DB = 20
_RESOLUTION_DB = 1 / 32


class Trials:
    """The runs for one request. They share a random stream, so their order is part of a design."""

    def __init__(self, request: Request, scale: Scale, checks: CheckNodes) -> None:
        self._request, self._scale, self._checks = request, scale, checks
        self._rng = np.random.default_rng(request.seed)
        self._blocks = _population(request.ensemble)

    def threshold(self, statistics: Statistics, guess_db: float, stride_db: float) -> float:
        """The lowest Eb/N0 at which evolution converges: stride to a bracket, then bisect it."""

        def converges(ebn0_db: float) -> bool:
            if not _SHANNON_LIMIT_DB <= ebn0_db <= _HIGHEST_DB:
                return ebn0_db > _HIGHEST_DB
            evolution = self._evolution(self._fine(statistics, ebn0_db), self._blocks // 2)
            return any(evolution.step() <= _TARGET_ERROR_RATE for _ in range(_THRESHOLD_ITERATIONS))

        direction = -1 if converges(guess_db) else 1
        while converges(guess_db + direction * stride_db) == (direction < 0):
            guess_db, stride_db = guess_db + direction * stride_db, 2 * stride_db
        low, high = sorted((guess_db, guess_db + direction * stride_db))
        while high - low > _RESOLUTION_DB:
            middle = (low + high) / 2
            low, high = (low, middle) if converges(middle) else (middle, high)
        return high

    def observe(self, statistics: Statistics, ebn0_db: float) -> Statistics:
        """What happens, pooled over the iterations, with the tables that suit these statistics."""
        evolution = self._evolution(self._fine(statistics, ebn0_db), self._blocks)
        error_rates: list[float] = []
        joints = []
        for _ in range(_MAX_ITERATIONS):
            error_rates.append(evolution.step())
            joints.append(evolution.joints())
            if error_rates[-1] <= _TARGET_ERROR_RATE:
                break
        weights = _iteration_weights(np.array(error_rates))
        return Statistics(*np.average(joints, axis=0, weights=weights))

    def fastest(self, candidates: Sequence[Design], ebn0_db: float) -> Design:
        """Successive halving: each round drops the slower half, and doubles the messages."""
        blocks, times = self._blocks, dict.fromkeys(candidates, 0.0)
        while len(times) > 1:
            for design in times:
                times[design] += blocks * self._iterations(replace(design, ebn0_db=ebn0_db), blocks)
            faster = sorted(times, key=times.__getitem__)[: len(times) // 2]
            blocks, times = 2 * blocks, {design: times[design] for design in faster}
        return next(iter(times))

    def _iterations(self, design: Design, blocks: int) -> float:
        """How long evolution takes to converge, with a fraction for the last iteration."""
        evolution, before = self._evolution(design, blocks), 1.0
        for done in range(_MAX_ITERATIONS):
            after = max(evolution.step(), _TARGET_ERROR_RATE / 100)
            if after <= _TARGET_ERROR_RATE:
                return done + np.log(before / _TARGET_ERROR_RATE) / np.log(before / after)
            before = after
        # Of the runs that never get there, the one with the fewest errors is ahead.
        return _MAX_ITERATIONS + np.log(before / _TARGET_ERROR_RATE)

    def _fine(self, statistics: Statistics, ebn0_db: float) -> Design:
        return fit(self._request, ebn0_db, statistics, self._scale, FINE)

    def _evolution(self, design: Design, blocks: int) -> Evolution:
        return Evolution(self._request.ensemble, design, blocks, self._rng, self._checks)


def _population(ensemble: Ensemble) -> int:
    """Blocks of messages. Large fields and large or varied nodes get fewer, to bound the time."""
    types = ensemble.types
    if ensemble.is_regular:
        operations = 1 + ensemble.row_degree.bit_length() + ensemble.column_degree
    else:
        operations = round(types.shares @ (types.row_degrees + types.column_degrees))
    blocks = 6144 // (max(2, ensemble.field.bits) * max(12, operations))
    return max(16, 2 * len(types), blocks)


def _iteration_weights(error_rates: Array) -> Array:
    """A loss delays decoding by its size over the progress that the iteration makes."""
    lowest = np.minimum.accumulate(error_rates.clip(_TARGET_ERROR_RATE / 2))
    logs = np.log(np.pad(lowest, 1, "edge"))
    pace = (logs[:-2] - logs[2:]) / 2
    return 1 / (lowest * pace.clip(1 / _MAX_ITERATIONS))
