"""How many dB table decoders lose to flooding sum-product at one error rate.

    python -m sim.find_gap H [DEC.npz ...] --fer 1e-3 --folder counts

For each decoder this finds the two points of a grid between which its curve crosses the target,
and interpolates the logarithm of the rate. The counts go to CSV files of `nbib ber` in the folder,
named after the code and the decoder, so a second run only measures what is new. Sum-product
gets the decoders' link.
"""

import argparse
import math
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from nbib_hw.cli.link_options import add_link_options, linked
from nbib_hw.cli.matrix_options import add_matrix_options, read_matrix
from nbib_hw.codes.code import Code
from nbib_hw.decoder.decoder import Decoder
from nbib_hw.decoder.file import fingerprint, load_decoder
from nbib_hw.errors import InputError, NbibError, require_range
from nbib_hw.model.baselines.baseline import Baseline
from nbib_hw.model.rates.measure import measure_error_rates
from nbib_hw.model.rates.point import Point, code_label
from nbib_hw.model.rates.trial import AnyDecoder

SCOUTING_ERRORS = 10
# Above this FER a curve is still flat, and the search takes longer strides.
PLATEAU_FER = 0.5
# The share of a failed frame's bits that are wrong. It only sizes the runs.
TYPICAL_BURST = 0.04


class Crossing(NamedTuple):
    """`margin` is the half-width in dB of a 95% interval."""

    ebn0_db: float
    margin: float
    above: Point
    below: Point


def find_crossing(
    measure: Callable[[float, int, int], Point],
    rate: str,
    target: float,
    errors: int,
    step: float,
    start: float,
) -> Crossing:
    """`measure(ebn0_db, frame_errors, max_frames)` counts a point; `rate` is "ber" or "fer"."""

    target_fer = target if rate == "fer" else target / TYPICAL_BURST

    def count(index: int, wanted: int) -> Point:
        # A point far below the target gets only as many frames as one on it would need.
        return measure(index * step, wanted, math.ceil(1.5 * wanted / target_fer))

    index = round(start / step)
    while count(index, SCOUTING_ERRORS).fer > PLATEAU_FER:
        index += 2
    for wanted in (min(SCOUTING_ERRORS, errors), errors):
        while getattr(above := count(index, wanted), rate) < target:
            index -= 1
        while getattr(below := count(index + 1, wanted), rate) >= target:
            index, above = index + 1, below
    if not below.frame_errors:
        raise InputError(f"the curve falls too steeply for a step of {step} dB; give a smaller one")

    high, low = getattr(above, rate), getattr(below, rate)
    fall = math.log(high / low)
    share = math.log(high / target) / fall
    widths = [
        math.log(upper / lower) / 2
        for lower, upper in (getattr(point, f"{rate}_interval") for point in (above, below))
    ]
    margin = math.hypot((1 - share) * widths[0], share * widths[1]) * step / fall
    return Crossing(above.ebn0_db + share * step, margin, above, below)


def report(name: str, decoder: AnyDecoder, start: float, args: argparse.Namespace) -> Crossing:
    kind = fingerprint(decoder) if isinstance(decoder, Decoder) else decoder.algorithm
    code = decoder.code
    path = args.folder / f"{code_label(code) if code.has_link else code.digest}-{kind}.csv"

    def measure(level: float, errors: int, frames: int) -> Point:
        return measure_error_rates(
            decoder, level, frame_errors=errors, max_frames=frames, workers=args.workers, path=path
        )[0]

    rate, target = ("fer", args.fer) if args.ber is None else ("ber", args.ber)
    require_range("the target", target, 1e-12, 0.3)
    found = find_crossing(measure, rate, target, args.frame_errors, args.step, start)
    print(f"{name}: {rate.upper()} {target:g} at {found.ebn0_db:.3f} ± {found.margin:.3f} dB")
    for point in (found.above, found.below):
        print(
            f"  {point.ebn0_db:.2f} dB: {rate.upper()} {getattr(point, rate):.2e}, "
            f"{point.frame_errors} errors in {point.frames} frames",
            flush=True,
        )
    return found


def common_code(given: Code, decoders: dict[str, Decoder]) -> Code:
    """The matrix with the decoders' link, which must include what is given and be one for all."""
    for path, decoder in decoders.items():
        if (decoder.code.field, decoder.code.digest) != (given.field, given.digest):
            raise InputError(f"{path}: decodes another code than the matrix")
        own = decoder.code
        given = given.with_link(
            bit_order=own.bit_order, punctured=own.punctured, shortened=own.shortened
        )
    for path, decoder in decoders.items():
        if code_label(decoder.code) != code_label(given):
            raise InputError(f"{path}: has another link than the matrix or the other decoders")
    return given


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("matrix", metavar="H")
    parser.add_argument("decoders", nargs="*", metavar="DEC.npz")
    target = parser.add_mutually_exclusive_group(required=True)
    target.add_argument("--fer", type=float)
    target.add_argument("--ber", type=float)
    parser.add_argument("--folder", type=Path, required=True)
    parser.add_argument("--frame-errors", type=int, default=100)
    parser.add_argument("--step", type=float, default=0.1, help="of the grid, in dB")
    parser.add_argument("--start", type=float, default=1.0, help="a first guess, in dB")
    parser.add_argument("--workers", type=int)
    add_matrix_options(parser)
    add_link_options(parser)
    args = parser.parse_args()

    require_range("the step", args.step, 0.001, 5)
    decoders = {path: load_decoder(path) for path in args.decoders}
    code = common_code(linked(read_matrix(args.matrix, args), args), decoders)
    args.folder.mkdir(parents=True, exist_ok=True)
    reference = report("sum-product", Baseline(code), args.start, args)
    for path, decoder in decoders.items():
        found = report(path, decoder, reference.ebn0_db, args)
        margin = math.hypot(found.margin, reference.margin)
        print(f"  gap to sum-product: {found.ebn0_db - reference.ebn0_db:.3f} ± {margin:.3f} dB")


if __name__ == "__main__":
    try:
        main()
    except NbibError as error:
        sys.exit(str(error))
