"""`nbib decode`."""

import argparse

from nbib_hw.cli.sample_options import add_decoding_options, report, samples_of
from nbib_hw.decoder.file import load_decoder
from nbib_hw.model.decoding import decode_file


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("decoder", metavar="DEC.npz", help="a decoder from nbib design")
    add_decoding_options(parser)


def run(args: argparse.Namespace) -> None:
    decoder, settings = load_decoder(args.decoder), (args.iterations, not args.no_early_stop)
    report(decode_file(decoder, *samples_of(args), args.output, *settings), args)
