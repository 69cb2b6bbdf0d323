"""The options of every command that reads samples, and the report of those that decode them."""

import argparse
from typing import Literal

from nbib_hw.channel.inputs import INPUTS, SampleOptions
from nbib_hw.cli.matrix_options import note
from nbib_hw.files.samples import SampleFile
from nbib_hw.model.reception import Tally


def add_sample_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("samples", metavar="SAMPLES", help=".npy, .npz, .mat, text, CSV or raw")
    add = parser.add_argument_group("the samples (default: from their content)").add_argument
    add(
        "--input",
        choices=INPUTS,
        help="BPSK samples, LLRs as ln P(0)/P(1), hard bits, or offset binary",
    )
    add("--invert", action="store_true", help="a 1 is positive; of hard bits, turn each over")
    add(
        "--amplitude",
        type=amplitude,
        metavar="A|auto",
        help="the value of a 0 without noise, or of an LLR of 1 (default: 1, auto for integers)",
    )
    add("--dtype", metavar="TYPE", help="the type in a raw file: int8, uint8, int16, >f8 and so on")


def add_decoding_options(parser: argparse.ArgumentParser) -> None:
    add_sample_options(parser)
    add = parser.add_argument
    add("-o", "--output", required=True, metavar="out.npz", help="or .mat, .npy, .csv or .txt")
    add("--iterations", type=int, metavar="I", help="iteration limit (default: the decoder's)")
    add("--no-early-stop", action="store_true", help="always run to the limit")


def amplitude(text: str) -> float | Literal["auto"]:
    return "auto" if text == "auto" else float(text)


def samples_of(args: argparse.Namespace) -> tuple[SampleFile, SampleOptions]:
    options = SampleOptions(args.input, args.invert, args.amplitude)
    return SampleFile(args.samples, args.dtype), options


def report(tally: Tally, args: argparse.Namespace) -> None:
    parts = [
        f"{tally.ok:,} of {tally.frames:,} frames ok",
        f"{tally.iterations / tally.frames:.1f} iterations a frame",
    ]
    if tally.cycles:
        parts.append(f"{tally.cycles:,} cycles")
    if tally.amplitude and args.amplitude == "auto":
        parts.append(f"amplitude {tally.amplitude:.3g}")
    print(f"{args.output}: {', '.join(parts)}", flush=True)
    for text in tally.notes:
        note(f"{args.samples}: {text}")
