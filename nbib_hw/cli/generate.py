"""`nbib generate`."""

import argparse

from nbib_hw.channel.frame_format import EMITS
from nbib_hw.cli.design import add_design_options, design_from, given_design_options
from nbib_hw.cli.link_options import add_link_options, linked_source
from nbib_hw.cli.matrix_options import add_matrix_options, note, read_matrix_or_decoder
from nbib_hw.codes.code import Code
from nbib_hw.decoder.decoder import Decoder
from nbib_hw.decoder.kinds import kind_named
from nbib_hw.design.designer import default_kind
from nbib_hw.errors import InputError, blaming
from nbib_hw.flow.datasheet import size_warning
from nbib_hw.flow.generate import DEFAULT_PREFIX, generate, require_destination
from nbib_hw.flow.synthesis.choices import fit_warning
from nbib_hw.flow.synthesis.devices import DEVICES
from nbib_hw.flow.synthesis.fill import cores_that_fit
from nbib_hw.rtl.architectures import ARCHITECTURES, architecture_for, kinds_run_by
from nbib_hw.rtl.stream.top import require_stream_sizes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="H|DEC.npz", help="a matrix, a decoder or gf4-816")
    parser.add_argument("-o", "--output", required=True, metavar="DIR")
    parser.add_argument(
        "--force", action="store_true", help="overwrite files that are edited or not generated"
    )
    group = parser.add_argument_group("hardware")
    group.add_argument(
        "--prefix",
        default=DEFAULT_PREFIX,
        metavar="NAME",
        help="starts the name of every module (default: %(default)s)",
    )
    group.add_argument(
        "--architecture",
        choices=ARCHITECTURES,
        help="a row or an edge on each clock (default: edge for trellis tables, else row)",
    )
    how_many = group.add_mutually_exclusive_group()
    how_many.add_argument(
        "--cores", type=int, metavar="N", help="cores behind the streams (default: 1)"
    )
    how_many.add_argument(
        "--fill",
        choices=DEVICES,
        metavar="DEVICE",
        help=f"as many cores as fit: {', '.join(DEVICES)}",
    )
    group.add_argument(
        "--symbols-per-beat",
        type=int,
        metavar="S",
        help="a power of two (default: enough to keep every core busy)",
    )
    group.add_argument(
        "--clocks-per-row",
        type=int,
        metavar="C",
        help="more clocks make a smaller check node (default: from the field)",
    )
    group.add_argument(
        "--emit",
        choices=EMITS,
        default="codeword",
        help="all n symbols (the default), or the information bits packed into bytes",
    )
    add_matrix_options(parser)
    add_link_options(parser)
    add_design_options(parser)


def run(args: argparse.Namespace) -> None:
    cores = 1 if args.cores is None else args.cores
    require_stream_sizes(cores, args.symbols_per_beat)
    source = read_matrix_or_decoder(args.source, args)
    require_destination(args.output, args.prefix, args.force)
    with blaming(args.source):
        source = linked_source(source, args)
        if isinstance(source, Decoder) and (given := given_design_options(args)):
            raise InputError(f"{given[0]} is for a matrix, and this decoder is already designed")
        decoder = source if isinstance(source, Decoder) else _designed(source, args)
        architecture_for(decoder.tables, args.architecture)
        if too_large := fit_warning(decoder, args.clocks_per_row):
            note(too_large)
        if args.fill:
            cores = cores_that_fit(decoder, args.fill, args.symbols_per_beat, args.clocks_per_row)
    manifest = generate(
        decoder,
        args.output,
        prefix=args.prefix,
        cores=cores,
        symbols_per_beat=args.symbols_per_beat,
        clocks_per_row=args.clocks_per_row,
        emit=args.emit,
        architecture=args.architecture,
        force=args.force,
    )
    print(
        f"{args.output}: module {manifest.top}, {decoder.tables.kind} tables, "
        f"{manifest.timing['clocks_per_iteration']} clocks per iteration; see datasheet.md"
    )
    if not too_large and (warning := size_warning(manifest)):
        note(warning)


def _designed(code: Code, args: argparse.Namespace) -> Decoder:
    """A core that runs one kind of tables implies it. A misfit is refused before design."""
    if args.architecture and len(kinds := kinds_run_by(args.architecture)) == 1:
        args.design_tables = args.design_tables or kinds[0]
    kind = kind_named(args.design_tables or default_kind(code.field.q))
    architecture_for(kind.tables, args.architecture)
    return design_from(code, args)
