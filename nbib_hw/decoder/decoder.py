"""A designed decoder, and what it makes of a batch of frames."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from nbib_hw.channel.link import samples_by_symbol
from nbib_hw.channel.noise import require_level
from nbib_hw.channel.sampling import Sampling
from nbib_hw.codes.code import Code
from nbib_hw.decoder.schedule import Schedule
from nbib_hw.decoder.tables import NodeShape, Tables
from nbib_hw.errors import InputError, require_range
from nbib_hw.hints import Array

MAX_ITERATIONS = 255


@dataclass(frozen=True, eq=False)
class Decoder:
    """All that is needed to decode and to generate. `iterations` is the default limit."""

    schedule: Schedule
    sampling: Sampling
    tables: Tables
    iterations: int
    design_ebn0_db: float

    def __post_init__(self) -> None:
        require_range("the iteration limit", self.iterations, 1, MAX_ITERATIONS)
        require_level(self.design_ebn0_db, "the design Eb/N0")
        if self.schedule.name not in self.tables.schedules:
            raise InputError(
                f"{self.tables.kind} tables do not work with a {self.schedule.name} schedule"
            )
        shape = self.tables.shape
        if shape.sample_bits != self.sampling.bits:
            raise InputError(
                f"the tables read samples of {shape.sample_bits} bits, "
                f"and the sampling gives {self.sampling.bits}"
            )
        if shape != NodeShape.for_code(self.schedule.graph, self.sampling.bits):
            raise InputError("the tables are for another field, or for other degrees")
        if self.schedule.graph.punctured and not self.tables.erases:
            raise InputError(
                "the code is punctured, and these tables take no symbol for an erasure; "
                "design them for the punctured code"
            )

    @property
    def code(self) -> Code:
        return self.schedule.code

    def symbol_samples(self, samples: Array) -> Array:
        """Frames of integers as int8 (frames, symbols to decode, m), clamped as at the port."""
        width = self.code.frame_samples
        if samples.dtype.kind != "i" or samples.shape[1:] != (width,):
            raise InputError(
                f"samples must be signed integers of shape (frames, {width}), "
                f"not {samples.dtype} of shape {samples.shape}"
            )
        clamped = samples.clip(self.sampling.lowest, self.sampling.highest)
        return samples_by_symbol(self.code, clamped.astype(np.int8, copy=False))

    def frame_settings(
        self, frames: int, iterations: ArrayLike | None, early_stop: ArrayLike
    ) -> tuple[Array, Array]:
        """Each frame's iteration limit and early stop, from one value for all or one for each."""
        limits = np.asarray(self.iterations if iterations is None else iterations)
        stops = np.asarray(early_stop, dtype=bool)
        for name, given in (("iteration limits", limits), ("early-stop flags", stops)):
            if given.shape not in ((), (frames,)):
                raise InputError(f"{name} of shape {given.shape} were given for {frames} frames")
        for limit in np.unique(limits).tolist():
            if not isinstance(limit, int):
                raise InputError(f"the iteration limit must be an integer, not {limit}")
            require_range("the iteration limit", limit, 1, MAX_ITERATIONS)
        return np.full(frames, limits, dtype=np.int32), np.full(frames, stops)


@dataclass(frozen=True, eq=False)
class Decoded:
    """`symbols` (frames, n); `ok`, set only on codewords; and the `iterations` begun on each."""

    symbols: Array
    ok: Array
    iterations: Array

    @classmethod
    def blank(cls, frames: int, n: int) -> Self:
        return cls(
            np.zeros((frames, n), np.uint8), np.zeros(frames, bool), np.zeros(frames, np.int32)
        )

    def with_zeros(self, code: Code) -> Self:
        """The results for `code`, from those for `code.reduced`."""
        return replace(self, symbols=code.with_zeros(self.symbols))

    @classmethod
    def joined(cls, batches: Sequence[Self]) -> Self:
        return cls(
            np.concatenate([batch.symbols for batch in batches]),
            np.concatenate([batch.ok for batch in batches]),
            np.concatenate([batch.iterations for batch in batches]),
        )
