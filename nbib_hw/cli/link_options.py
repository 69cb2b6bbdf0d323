"""The options that say which of a codeword's bits are sent, and in which order."""

import argparse

from nbib_hw.codes.code import BIT_ORDERS, Code
from nbib_hw.decoder.decoder import Decoder
from nbib_hw.errors import InputError


def add_link_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the link (columns count from 0)").add_argument
    add(
        "--bit-order", choices=BIT_ORDERS, help="which bit of a symbol is sent first (default: lsb)"
    )
    for flag, meaning in (("punctured", "not sent"), ("shortened", "zero, and not sent")):
        add(
            f"--{flag}",
            action="append",
            metavar="LIST",
            help=f"columns that are {meaning}: 0-103,200",
        )


def linked(code: Code, args: argparse.Namespace) -> Code:
    return code.with_link(
        bit_order=args.bit_order,
        punctured=",".join(args.punctured) if args.punctured else (),
        shortened=",".join(args.shortened) if args.shortened else (),
    )


def linked_source(source: Code | Decoder, args: argparse.Namespace) -> Code | Decoder:
    """A decoder has its link already, which the options may repeat and may not change."""
    if isinstance(source, Code):
        return linked(source, args)
    asked = linked(source.code, args)
    for name in ("bit_order", "punctured", "shortened"):
        if getattr(asked, name) != getattr(source.code, name):
            raise InputError(
                f"is designed already, so --{name.replace('_', '-')} cannot change its link; "
                "give the matrix in its place"
            )
    return source
