"""Measuring error rates.

Frames are numbered, and counted in order up to the very frame at which a limit is reached. So
the counts are the same however the work is cut up, shared out, interrupted or resumed.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from nbib_hw.channel.noise import require_level
from nbib_hw.errors import InputError, require_range, require_seed
from nbib_hw.hints import AnyPath
from nbib_hw.model.baselines.baseline import Baseline
from nbib_hw.model.rates.failures import Failures
from nbib_hw.model.rates.file import held_points, resumed_point, save_point
from nbib_hw.model.rates.names import checked_names, curve_names
from nbib_hw.model.rates.point import Point
from nbib_hw.model.rates.trial import AnyDecoder, Trial, trials_of
from nbib_hw.model.rates.workers import Task, Workers, open_workers

FRAME_ERRORS = 100
MAX_FRAMES = 1_000_000

# A task is short, so that little is lost to a kill, but long enough to keep SIMD lanes full.
_TASK_SECONDS = 0.5
_LEAST_TASK_FRAMES = 64
_MOST_TASK_BLOCKS = 48
_SAVE_SECONDS = 1.0


def measure_error_rates(
    decoders: AnyDecoder | Sequence[AnyDecoder],
    ebn0_db: ArrayLike,
    *,
    frame_errors: int = FRAME_ERRORS,
    max_frames: int = MAX_FRAMES,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    path: AnyPath | None = None,
    failed_path: AnyPath | None = None,
    names: Sequence[str] | None = None,
    report: Callable[[Point, bool], None] = lambda point, finished: None,
) -> list[Point]:
    """Count each decoder's errors at each Eb/N0, until `frame_errors` or `max_frames`.

    The CSV at `path` is resumed and kept up to date. `failed_path` gets the frames that the first
    table decoder fails on, or the first baseline if there is none. `names` has one for each
    decoder, in place of "tables" and the like. `report` is told of every change.
    The work goes to `workers` threads, by default one a core, or to the Dask `scheduler`.
    """
    require_range("the number of frame errors", frame_errors, 1, 10**18)
    require_range("the number of frames", max_frames, 1, 10**18)
    require_seed(seed)
    chosen = list(decoders) if isinstance(decoders, Sequence) else [decoders]
    if names is None:
        names = curve_names(chosen, [] if path is None else held_points(path))
    trials = _plan(chosen, names, distinct_levels(ebn0_db), seed)
    points = [trial.blank if path is None else resumed_point(path, trial.blank) for trial in trials]
    watched = min(chosen, key=lambda decoder: isinstance(decoder, Baseline))
    failures = None
    if failed_path is not None:
        resuming = path is not None and Path(path).is_file()
        failures = Failures(failed_path, points[0].frame_bits, resuming)

    with open_workers(workers, scheduler) as pool:
        run = _Run(pool, frame_errors, max_frames, path, report)
        return [
            run.complete(trial, point, failures if trial.decoder is watched else None)
            for trial, point in zip(trials, points, strict=True)
        ]


def distinct_levels(ebn0_db: ArrayLike) -> list[float]:
    """Rounded, so that 0.1 + 0.2 and 0.3 are one point."""
    levels = list(dict.fromkeys(round(float(level), 6) + 0.0 for level in np.ravel(ebn0_db)))
    for level in levels:
        require_level(level)
    return levels


def _plan(
    decoders: list[AnyDecoder], names: Sequence[str], levels: list[float], seed: int
) -> list[Trial]:
    named = zip(decoders, checked_names(names, len(decoders)), strict=True)
    trials = [trial for each, name in named for trial in trials_of(each, levels, seed, name)]
    if not trials:
        raise InputError("there is no decoder or no Eb/N0 to measure")
    if len({trial.blank.code for trial in trials}) > 1:
        raise InputError("the decoders of one run must share a code and its link")
    return trials


@dataclass(frozen=True)
class _Run:
    workers: Workers
    frame_errors: int
    max_frames: int
    path: AnyPath | None
    report: Callable[[Point, bool], None]

    def complete(self, trial: Trial, point: Point, failures: Failures | None) -> Point:
        """Count on from `point` to the limits, saving on the way and whatever happens."""
        saved, saved_at = point, -math.inf

        def save() -> None:
            nonlocal saved, saved_at
            # The frames go first: a kill between the two then loses none.
            if failures is not None:
                failures.save()
            if self.path is not None and point is not saved:
                save_point(self.path, point)
            saved, saved_at = point, time.monotonic()

        self.report(point, False)
        try:
            with closing(self._count(trial, point, failures)) as updates:
                for point in updates:
                    if time.monotonic() - saved_at > _SAVE_SECONDS:
                        save()
                    self.report(point, False)
        finally:
            save()
        self.report(point, True)
        return point

    def _count(
        self, trial: Trial, point: Point, failures: Failures | None
    ) -> Generator[Point, None, None]:
        block = trial.block_frames
        most = _MOST_TASK_BLOCKS * block
        least = length = min(_LEAST_TASK_FRAMES, most)
        tasks: deque[Task] = deque()
        submitted = point.frames
        try:
            while point.frame_errors < self.frame_errors and point.frames < self.max_frames:
                # Work beyond the frame that is likely to end the point would be thrown away.
                size = self.workers.size()
                end = min(self.max_frames, self._likely_end(point) + size * least)
                share = min(length, max(least, (end - point.frames) // size))
                while submitted < end and len(tasks) < 2 * size:
                    # Tasks that end inside a block would both have to make its noise.
                    stop = submitted + share
                    stop = min(stop - stop % block if share > block else stop, self.max_frames)
                    keep_failed = failures is not None and not failures.full
                    tasks.append(self.workers.submit(trial, submitted, stop, keep_failed))
                    submitted = stop

                outcome = tasks.popleft().result()
                missing = self.frame_errors - point.frame_errors
                kept = slice(np.searchsorted(np.cumsum(outcome.wrong), missing) + 1)
                if failures is not None:
                    failures.add(outcome.failed[:missing])
                point = point.with_frames(
                    outcome.bit_errors[kept],
                    outcome.ok[kept],
                    outcome.iterations[kept],
                    outcome.wrong[kept],
                )
                yield point
                speed = len(outcome.ok) / max(outcome.seconds, 1e-6)
                length = min(max(least, int(speed * _TASK_SECONDS)), most)
        finally:
            for task in tasks:
                task.cancel()

    def _likely_end(self, point: Point) -> int:
        missing = self.frame_errors - point.frame_errors
        return point.frames + missing * (point.frames + 1) // (point.frame_errors + 1)
