"""`nbib plot`."""

import argparse

from nbib_hw.model.rates.plot import RATES, plot_error_rates


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE.csv",
        help="from `nbib ber`, or any CSV with the columns decoder, ebn0_db and ber",
    )
    parser.add_argument("-o", "--output", required=True, metavar="OUT.png", help="or .svg, .pdf")
    parser.add_argument("--rate", choices=RATES, default="ber", help="default: ber")


def run(args: argparse.Namespace) -> None:
    plot_error_rates(args.files, args.output, args.rate)
