"""Redraws the paper's figure with our curves beside its own, and its tables with our sizes.

    python -m sim.reproduce_paper [H] [DEC.npz ...]

The paper is Stark, Bauch, Lewandowsky and Saha, "Decoding of Non-Binary LDPC Codes Using the
Information Bottleneck Method", ICC 2019 (arXiv 1810.08921), and `printed.csv` holds its curves.
Kinds of tables that no DEC.npz supplies are designed with default options. Counts for the same
decoder in any CSV of `nbib ber` under the folder are taken up, so only what is new is measured.
"""

import argparse
import csv
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from nbib_hw.cli.rate_table import RateTable
from nbib_hw.codes.code import Code
from nbib_hw.decoder.decoder import Decoder
from nbib_hw.decoder.file import load_decoder
from nbib_hw.decoder.paper import PaperTables
from nbib_hw.design.designer import design_decoder
from nbib_hw.errors import InputError, NbibError
from nbib_hw.files.matrices.reading import read_code
from nbib_hw.model.baselines.baseline import Baseline
from nbib_hw.model.rates.file import read_points, save_point
from nbib_hw.model.rates.measure import measure_error_rates
from nbib_hw.model.rates.plot import plot_error_rates, require_picture
from nbib_hw.model.rates.point import Point
from nbib_hw.model.rates.trial import AnyDecoder, trials_of
from nbib_hw.progress import showing_progress

CHECKOUT = Path(__file__).resolve().parents[1]
PRINTED = CHECKOUT / "sim" / "printed.csv"
GRID_STEP_DB = 0.17
GRID_DB = (1 + GRID_STEP_DB * np.arange(11)).round(2).tolist()
# The printed figure ends here, and so does a curve of ours.
LAST_BER = 1e-5

OPERATIONS = {
    "paper": ("dense lookups", "dense lookups"),
    "folded": ("small lookups", "small lookups"),
    "element": ("lookups and minima", "lookups and additions"),
}
# The rows of the paper's table of memory: our tables that belong to each, and its size in kB.
PRINTED_MEMORY = {
    "Check node, multiplications": (("multiply", "divide"), 3.04),
    "Check node, sums": (("sum",), 129.02),
    "Variable node and decision": (("variable", "decision"), 82.94),
}


def table_decoders(code: Code, paths: Sequence[str]) -> dict[str, Decoder]:
    """One decoder of each kind."""
    given: dict[str, Decoder] = {}
    for path in paths:
        decoder = load_decoder(path)
        if (decoder.code.field, decoder.code.digest) != (code.field, code.digest):
            raise InputError(f"{path}: decodes another code")
        if given.setdefault(decoder.tables.kind, decoder) is not decoder:
            raise InputError(f"{path}: is a second decoder with {decoder.tables.kind} tables")
    return {kind: given.get(kind) or design_decoder(code, kind) for kind in OPERATIONS}


def earlier_counts(folder: Path, blank: Point) -> dict[float, Point]:
    """For each Eb/N0, the longest run of this decoder in any file under the folder."""
    points = []
    for path in sorted(folder.rglob("*.csv")):
        with suppress(InputError):  # some other table
            points += read_points(path)
    owner = blank.code, blank.decoder, blank.settings, blank.seed
    return {
        point.ebn0_db: point
        for point in sorted(points, key=lambda point: point.frames)
        if (point.code, point.decoder, point.settings, point.seed) == owner
    }


def measure_curve(decoder: AnyDecoder, args: argparse.Namespace, table: RateTable) -> list[Point]:
    """Down the paper's grid. An earlier point within half a step stands in for the grid's."""
    blank = trials_of(decoder, [0.0], seed=0)[0].blank
    path = args.folder / f"{blank.code} {blank.decoder} {blank.settings}.csv".replace(" ", "-")
    earlier = earlier_counts(args.folder, blank)
    curve: list[Point] = []
    for level in GRID_DB:
        near = [held for held in earlier if -1 < (held - level) / (GRID_STEP_DB / 2) <= 1]
        chosen = min(near, key=lambda held: abs(held - level), default=level)
        if near:
            save_point(path, earlier[chosen])
        curve += measure_error_rates(
            decoder,
            chosen,
            frame_errors=args.frame_errors,
            max_frames=args.max_frames,
            workers=args.workers,
            path=path,
            report=table.show,
        )
        if curve[-1].ber < LAST_BER:
            break
    return curve


def draw(curves: dict[str, list[Point]], picture: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        ours = Path(scratch) / "ours.csv"
        for name, curve in curves.items():
            for point in curve:
                save_point(ours, replace(point, decoder=name))
        plot_error_rates([ours, PRINTED], picture)


def lead_on_printed(name: str, point: Point) -> float | None:
    """How many dB more the printed curve needs for this point's BER, if it has that BER."""
    with PRINTED.open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["decoder"] == name]
    levels, rates = np.array([(row["ebn0_db"], row["ber"]) for row in rows], dtype=float).T
    if not rates.min() <= point.ber <= rates.max():
        return None
    return float(np.interp(-np.log(point.ber), -np.log(rates), levels)) - point.ebn0_db


def comparison_rows(curve: list[Point]) -> Iterator[Sequence[str]]:
    yield "Eb/N0 (dB)", "BER of our paper tables", "Frame errors", "Frames", "Ahead of printed (dB)"
    for point in curve:
        lead = lead_on_printed("paper tables", point)
        rate = f"{point.ber:.2e}" if point.ber else f"< {point.ber_interval[1]:.0e}"
        counts = rate, str(point.frame_errors), f"{point.frames:,}"
        yield f"{point.ebn0_db:.2f}", *counts, "" if lead is None else f"{lead:+.2f}"


def decoder_rows(decoders: dict[str, Decoder]) -> Iterator[Sequence[str]]:
    yield "Decoder", "Check node", "Variable node", "Bits per free element", "All tables (kB)"
    yield "sum-product", "Walsh-Hadamard transform", "multiplication", "32 (printed: 64)", ""
    yield "log-max", "additions and maxima", "addition", "32 (printed: 64)", ""
    yield "paper tables, as printed", "lookups", "lookups", "3", "8,600"
    for kind, decoder in decoders.items():
        bits = decoder.tables.message_bits / (decoder.code.field.q - 1)
        size = decoder.tables.table_bytes / 1000
        yield f"{kind} tables", *OPERATIONS[kind], f"{bits:.3g}", f"{size:,.2f}"


def memory_rows(tables: PaperTables) -> Iterator[Sequence[str]]:
    yield "Tables of one iteration", "Indices", "Printed (kB)", "Ours (kB)"
    totals = np.zeros(2)
    for title, (names, printed) in PRINTED_MEMORY.items():
        shapes = [shape for name, shape in tables.shapes.items() if name.startswith(names)]
        ours = sum(shape.stored_bytes for shape in shapes) / tables.sets / 1000
        totals += printed, ours
        yield title, str(shapes[0].outputs), f"{printed:.2f}", f"{ours:.2f}"
    yield "Total", "", *(f"{total:.2f}" for total in totals)


def print_markdown(rows: Iterator[Sequence[str]]) -> None:
    header = next(rows)
    print()
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(row), "|")


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("matrix", nargs="?", default="gf4-816", metavar="H")
    parser.add_argument("decoders", nargs="*", metavar="DEC.npz")
    parser.add_argument("--folder", type=Path, default=CHECKOUT / "build" / "paper")
    parser.add_argument("-o", "--output", type=Path, default=CHECKOUT / "docs" / "ber.png")
    parser.add_argument("--frame-errors", type=int, default=100)
    parser.add_argument("--max-frames", type=int, default=300_000)
    parser.add_argument("--workers", type=int)
    args = parser.parse_args(argv)

    require_picture(args.output)
    code = read_code(args.matrix)
    args.folder.mkdir(parents=True, exist_ok=True)
    tables = table_decoders(code, args.decoders)
    decoders: dict[str, AnyDecoder] = {
        "sum-product": Baseline(code),
        "log-max": Baseline(code, "log-max"),
        "log-max scaled by 0.8": Baseline(code, "log-max", scale=0.8),
        **{f"{kind} tables": decoder for kind, decoder in tables.items()},
    }
    curves = {}
    for name, decoder in decoders.items():
        print(f"\n{name}")
        with closing(RateTable()) as table:
            curves[name] = measure_curve(decoder, args, table)
    draw(curves, args.output)

    paper = tables["paper"].tables
    assert isinstance(paper, PaperTables)
    print_markdown(decoder_rows(tables))
    print_markdown(memory_rows(paper))
    print_markdown(comparison_rows(curves["paper tables"]))


if __name__ == "__main__":
    try:
        with showing_progress():
            main()
    except NbibError as error:
        sys.exit(str(error))
