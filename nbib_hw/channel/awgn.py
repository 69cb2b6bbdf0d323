"""Random codewords, sent with BPSK through additive white Gaussian noise."""

import numpy as np

from nbib_hw.channel.link import sent_bits
from nbib_hw.channel.noise import noise_deviation
from nbib_hw.codes.code import Code
from nbib_hw.codes.encoder import encode
from nbib_hw.codes.field import Field
from nbib_hw.hints import Array


def amplitudes(field: Field) -> Array:
    """What is sent for each symbol, (q, m): its bits, lowest first, with +1 for a 0."""
    return 1 - 2 * field.to_bits(np.arange(field.q)[:, None]).astype(np.float32)


def transmit(
    code: Code, frames: int, ebn0_db: float, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Random codewords (frames, n), and the float32 samples of their bits that are sent."""
    code.require_information()
    codewords = encode(code, rng.integers(code.field.q, size=(frames, code.k), dtype=np.uint8))
    samples = rng.standard_normal((frames, code.frame_samples), dtype=np.float32)
    samples *= np.float32(noise_deviation(code.rate, ebn0_db))
    samples += 1 - 2 * sent_bits(code, codewords).view(np.int8)
    return codewords, samples
