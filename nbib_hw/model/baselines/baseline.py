"""Sum-product and log-max decoders."""

from dataclasses import dataclass

import numpy as np

from nbib_hw.channel.link import samples_by_symbol
from nbib_hw.channel.noise import noise_deviation
from nbib_hw.codes.code import Code
from nbib_hw.decoder.decoder import MAX_ITERATIONS, Decoded, Decoder
from nbib_hw.errors import InputError, require_range
from nbib_hw.hints import Array
from nbib_hw.kernels.vector import FLOAT_LANES
from nbib_hw.model.baselines import passing
from nbib_hw.model.baselines.likelihoods import (
    Reader,
    index_reader,
    require_enumerable,
    sample_reader,
)
from nbib_hw.model.baselines.sum_product import precision_for

ALGORITHMS = ("sum-product", "log-max")
SCHEDULES = ("flooding", "layered")

_BATCH_LIKELIHOODS = 1 << 17
_MAX_BYTES = 4 << 30


@dataclass(frozen=True)
class Baseline:
    """A floating-point decoder that stops on a zero syndrome.

    `scale` multiplies the check messages of log-max. With `channel_of` the decoder reads that
    table decoder's channel index, and else the unquantized samples.
    """

    code: Code
    algorithm: str = "sum-product"
    schedule: str = "flooding"
    iterations: int = 40
    scale: float = 1.0
    channel_of: Decoder | None = None

    def __post_init__(self) -> None:
        for value, known in ((self.algorithm, ALGORITHMS), (self.schedule, SCHEDULES)):
            if value not in known:
                raise InputError(f"'{value}' is neither {' nor '.join(known)}")
        require_range("the iteration limit", self.iterations, 1, MAX_ITERATIONS)
        require_range("the log-max scale", self.scale, 0.01, 1)
        if self.scale != 1 and self.algorithm != "log-max":
            raise InputError("only log-max has a scale")
        self.code.require_decodable()
        size = 8 * FLOAT_LANES * self.code.field.q * (self.code.n + len(self.code.rows))
        if size > _MAX_BYTES:
            raise InputError(f"{self.algorithm} would need {size >> 30} GiB for its messages")
        if self.channel_of is not None:
            if self.channel_of.code.field != self.code.field:
                raise InputError("the channel index is that of another field")
            require_enumerable(self.channel_of)

    def reader(self, ebn0_db: float) -> Reader:
        deviation = noise_deviation(self.code.rate, ebn0_db)
        if self.channel_of is None:
            return sample_reader(deviation)
        return index_reader(self.channel_of, deviation)

    def decode(self, samples: Array, read: Reader) -> Decoded:
        """Decode frames of float samples, given the `reader` for their noise level."""
        code = self.code.reduced
        samples = samples_by_symbol(self.code, samples)
        logarithmic, flooding = self.algorithm == "log-max", self.schedule == "flooding"
        dtype, least_answer, least_belief = precision_for(code.field.q)
        graph = passing.Graph.of(code)
        state = passing.State.of(code, np.float32 if logarithmic else dtype)
        settings = (logarithmic, float(self.scale), flooding, int(self.iterations))
        rule = passing.Rule(code.field.q, *settings, least_answer, least_belief)
        result = Decoded.blank(len(samples), code.n)
        arrays = (result.symbols, result.ok, result.iterations)
        batch = max(1, _BATCH_LIKELIHOODS // (code.n * code.field.q))
        for first in range(0, len(samples), batch):
            likelihoods = read(samples[first : first + batch])
            likelihoods[:, list(code.punctured)] = 0
            if not logarithmic:
                likelihoods = np.exp(np.maximum(likelihoods, np.log(dtype(least_belief))))
            passing.advance(graph, rule, state, likelihoods, first, arrays)
        return result.with_zeros(self.code)
