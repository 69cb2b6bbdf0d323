"""`nbib encode`."""

import argparse

from nbib_hw.cli.matrix_options import add_matrix_options, read_code_of
from nbib_hw.codes.encoder import encode
from nbib_hw.errors import blaming
from nbib_hw.files.messages import read_messages
from nbib_hw.files.results import write_npy
from nbib_hw.progress import progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("matrix", metavar="H|DEC.npz", help="a matrix, a decoder or gf4-816")
    parser.add_argument("messages", help="symbols of shape (frames, k): .npy, text or CSV")
    parser.add_argument("-o", "--output", required=True, metavar="codewords.npy")
    add_matrix_options(parser)


def run(args: argparse.Namespace) -> None:
    code = read_code_of(args.matrix, args)
    with blaming(args.matrix):
        code.require_information()
    with progress("Encoding"):
        messages = read_messages(args.messages, code)
        write_npy(args.output, (encode(code, batch) for batch in messages))
