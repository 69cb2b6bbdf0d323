"""`nbib convert`."""

import argparse

from nbib_hw.cli.matrix_options import add_matrix_options, note, read_code_of
from nbib_hw.codes.construction import with_random_labels
from nbib_hw.errors import InputError
from nbib_hw.files.matrices.writing import require_matrix_name, write_matrix


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("matrix", metavar="H", help="a matrix file, a decoder file or gf4-816")
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="OUT.alist",
        help="or .csv, .txt, .mat, .mtx, .npy, .npz",
    )
    parser.add_argument(
        "--random-labels", type=int, metavar="Q", help="keep the graph, and draw values from GF(Q)"
    )
    parser.add_argument("--seed", type=int, metavar="S", help="of the labels (default: 0)")
    add_matrix_options(parser)


def run(args: argparse.Namespace) -> None:
    if args.seed is not None and args.random_labels is None:
        raise InputError("--seed has no effect without --random-labels")
    require_matrix_name(args.output)
    code = read_code_of(args.matrix, args)
    if args.random_labels is not None:
        code = with_random_labels(code, args.random_labels, args.seed or 0)
    for text in write_matrix(code, args.output):
        note(f"{args.output}: {text}")
