"""How many dB a decoder loses to sum-product behind a demapper, and to an error of gain.

    python -m sim.receiver_losses DEC.npz --modulation 64-qam [--fading] --start 6
    python -m sim.receiver_losses DEC.npz --gains -3 0 3 --no-reference

The demapper is exact and gives one LLR for each bit. Fading is Rayleigh, drawn afresh for each
point of the constellation and known to the receiver. Plain BPSK reaches the decoder as samples,
and all else as LLRs. Every decoder sees the same noise.
"""

import argparse
import math
import sys
from collections.abc import Callable
from functools import cache, partial
from itertools import count

import numpy as np

from nbib_hw.channel.inputs import llr_unit
from nbib_hw.channel.link import sent_bits
from nbib_hw.channel.noise import level_key, noise_deviation
from nbib_hw.cli.main import Parser, run_reporting_errors
from nbib_hw.codes.code import Code
from nbib_hw.codes.encoder import encode
from nbib_hw.decoder.decoder import Decoded
from nbib_hw.decoder.file import load_decoder
from nbib_hw.errors import InputError
from nbib_hw.hints import Array
from nbib_hw.model.baselines.baseline import Baseline
from nbib_hw.model.baselines.likelihoods import sample_reader
from nbib_hw.model.engine.driver import Engine
from nbib_hw.model.rates.point import Point
from sim.find_gap import Crossing, find_crossing

# Bits on each axis, and axes that fade together.
MODULATIONS = {"bpsk": (1, 1), "16-qam": (2, 2), "64-qam": (3, 2), "256-qam": (4, 2)}

_BATCH_FRAMES = 256


def demapped(
    bits: Array, modulation: str, fading: bool, deviation: float, rng: np.random.Generator
) -> Array:
    """The LLRs of bits that are sent with Gray labels at unit energy each."""
    width, axes = MODULATIONS[modulation]
    places = np.arange(1 << width)
    labels = (places ^ places >> 1)[:, None] >> np.arange(width)[::-1] & 1
    levels = places[::-1] - places.mean()
    levels *= math.sqrt(width / (levels**2).mean())

    gray = bits.reshape(-1, width) @ (1 << np.arange(width)[::-1])
    sent = levels[np.argsort(places ^ places >> 1)][gray]
    gains = rng.rayleigh(0.5**0.5, len(sent) // axes).repeat(axes) if fading else np.ones(len(sent))
    received = gains * sent + rng.normal(0, deviation, len(sent))
    distances = (received[:, None] - gains[:, None] * levels) ** 2 / (2 * deviation**2)
    likelihoods = np.exp(np.maximum(distances.min(axis=1, keepdims=True) - distances, -200))
    return np.log(likelihoods @ (1 - labels) / (likelihoods @ labels)).reshape(bits.shape)


def crossing(
    code: Code, decode: Callable[[Array, float], Decoded], start: float, args: argparse.Namespace
) -> Crossing:
    """`decode` takes LLRs, and the deviation of the noise."""

    @cache
    def errors_in(ebn0_db: float, batch: int) -> int:
        rng = np.random.default_rng([args.seed, level_key(ebn0_db), batch])
        words = encode(code, rng.integers(code.field.q, size=(_BATCH_FRAMES, code.k)))
        deviation = noise_deviation(code.rate, ebn0_db)
        llrs = demapped(sent_bits(code, words), args.modulation, args.fading, deviation, rng)
        return int((decode(llrs, deviation).symbols != words).any(axis=1).sum())

    def measure(ebn0_db: float, wanted: int, max_frames: int) -> Point:
        errors = 0
        for batch in count():
            errors, frames = errors + errors_in(ebn0_db, batch), (batch + 1) * _BATCH_FRAMES
            if errors >= wanted or frames >= max_frames:
                break
        # Only frames are counted, so each stands for one bit.
        return Point("", ebn0_db, code.digest, "", args.seed, 1, frames, errors, errors, errors)

    return find_crossing(measure, "fer", args.fer, args.frame_errors, args.step, start)


def run(args: argparse.Namespace) -> None:
    decoder = load_decoder(args.decoder)
    code, engine, reference = decoder.code, Engine(decoder), Baseline(decoder.code)
    if code.frame_samples % math.prod(MODULATIONS[args.modulation]):
        raise InputError(f"a frame of {code.frame_samples} bits does not fill {args.modulation}")
    design_variance = noise_deviation(code.rate, decoder.design_ebn0_db) ** 2
    as_samples = args.modulation == "bpsk" and not args.fading

    def tables(gain_db: float, llrs: Array, deviation: float) -> Decoded:
        samples = llrs / llr_unit(deviation**2 if as_samples else design_variance)
        return engine.decode(decoder.sampling.quantize(samples * 10 ** (gain_db / 20)))

    def sum_product(llrs: Array, _: float) -> Decoded:
        return reference.decode(llrs, sample_reader(math.sqrt(2)))

    decoders = {} if args.no_reference else {"sum-product": sum_product}
    decoders |= {f"tables, gain {gain:+g} dB": partial(tables, gain) for gain in args.gains}
    start = args.start
    for name, decode in decoders.items():
        found = crossing(code, decode, start, args)
        print(
            f"{name}: FER {args.fer:g} at {found.ebn0_db:.2f} ± {found.margin:.2f} dB", flush=True
        )
        start = found.above.ebn0_db


if __name__ == "__main__":
    parser = Parser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("decoder", metavar="DEC.npz")
    add("--modulation", choices=MODULATIONS, default="bpsk")
    add("--fading", action="store_true")
    add("--gains", type=float, nargs="+", default=[0], metavar="DB", help="errors of gain")
    add("--no-reference", action="store_true", help="leave out sum-product")
    add("--fer", type=float, default=1e-2)
    add("--frame-errors", type=int, default=100)
    add("--step", type=float, default=0.25, help="of the grid, in dB")
    add("--start", type=float, default=1.5, help="a first guess, in dB")
    add("--seed", type=int, default=0)
    sys.exit(run_reporting_errors(run, parser.parse_args()))
