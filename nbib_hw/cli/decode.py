"""`nbib decode`."""

import argparse
from collections.abc import Iterator

from nbib_hw.decoder.file import load_decoder
from nbib_hw.files.results import write_npz
from nbib_hw.files.samples import read_samples
from nbib_hw.hints import Array
from nbib_hw.model.decoding import decode_batches
from nbib_hw.progress import progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("decoder", metavar="DEC.npz", help="a decoder from nbib design")
    add_decoding_options(parser)


def add_decoding_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("samples", metavar="samples.npy", help=".npy, text, CSV or raw float32")
    parser.add_argument("-o", "--output", required=True, metavar="out.npz")
    parser.add_argument(
        "--iterations", type=int, metavar="I", help="iteration limit (default: the decoder's)"
    )
    parser.add_argument("--no-early-stop", action="store_true", help="always run to the limit")


def run(args: argparse.Namespace) -> None:
    decoder = load_decoder(args.decoder)
    frames = ok = iterations = 0

    def results() -> Iterator[dict[str, Array]]:
        nonlocal frames, ok, iterations
        batches = read_samples(args.samples, decoder.code)
        for batch in decode_batches(decoder, batches, args.iterations, not args.no_early_stop):
            frames += len(batch.ok)
            ok += int(batch.ok.sum())
            iterations += int(batch.iterations.sum())
            yield vars(batch)

    with progress("decoding"):
        write_npz(args.output, results())
    print(
        f"{args.output}: {ok:,} of {frames:,} frames ok, "
        f"{iterations / frames:.1f} iterations a frame"
    )
