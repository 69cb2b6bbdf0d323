"""Build a bitstream around a generated folder: `python -m build_scripts.bitstream --help`."""

import argparse
import sys

from gateware.boards import BOARDS, BoardTop
from gateware.designs import DESIGNS
from gateware.pll import Pll
from gateware.protocol import DEFAULT_BAUD
from gateware.shell import SerialShell
from nbib_hw.cli.main import Parser, run_reporting_errors
from nbib_hw.errors import InputError, ToolError, blaming, require_range
from nbib_hw.files.output import replacing, require_writable
from nbib_hw.flow.manifest import read_manifest
from nbib_hw.flow.synthesis.devices import DEVICES, Resources, fewest_block_rams, require_fit
from nbib_hw.flow.synthesis.mapping import map_to_ecp5
from nbib_hw.flow.synthesis.routing import place_and_route
from nbib_hw.flow.synthesis.synthesize import module_prefix, work_folder
from nbib_hw.flow.synthesis.tools import run_fpga_tool

# A whole number of clocks for each bit then comes within 2% of the baud rate.
_LEAST_DIVISOR = 25


def build(args: argparse.Namespace) -> None:
    board, manifest = BOARDS[args.board], read_manifest(args.folder)
    device, cores = DEVICES[board.device], manifest.parameters["cores"]
    require_writable(args.output)
    with blaming(args.folder):
        require_fit(Resources(0, 0, fewest_block_rams(manifest)), device, cores)
    platform = board.platform()
    pll = Pll(platform.default_clk_frequency / 1e6, args.mhz)
    if args.baud > board.most_baud:
        raise InputError(f"the serial bridge of the {args.board} stops at {board.most_baud} baud")
    most_baud = int(pll.mhz * 1e6 / _LEAST_DIVISOR)
    require_range(f"at {pll.mhz:g} MHz, the baud rate", args.baud, 300, most_baud)

    with work_folder(args.folder, manifest, args.keep) as work:
        shell = SerialShell(DESIGNS[args.design](args.folder), round(pll.mhz * 1e6 / args.baud))
        # The platform gives the design and its pins; the tools run as they do for `nbib synth`.
        plan = platform.prepare(BoardTop(board, pll, shell), name="board")
        for name in ("board.il", "board.lpf"):
            (work / name).write_text(plan.files[name])
        names = [manifest.verilog, "board.il"], "board", module_prefix(manifest)
        netlist = map_to_ecp5(work, *names, manifest.parameters["architecture"])
        used = netlist.resources()
        with blaming(args.folder):
            require_fit(used, device, cores)
        chip = [*board.chip, "--speed", platform.speed, "--lpf", "board.lpf"]
        outputs = ["--textcfg", "board.config", "--timing-allow-fail", "--seed", str(args.seed)]
        fmax = min(place_and_route(work, netlist, [*chip, *outputs]).values())
        if fmax < pll.mhz:
            raise ToolError(
                f"{args.folder}: timing is not met: {fmax:.1f} MHz for a clock of {pll.mhz:g}; "
                "lower --mhz, or try another --seed"
            )
        run_fpga_tool("ecppack", ["--compress", "board.config", "board.bit"], work, "packing")
        with replacing(args.output) as file:
            file.write((work / "board.bit").read_bytes())
    print(
        f"{args.output}: {args.design} for the {args.board} at {pll.mhz:g} MHz "
        f"(Fmax {fmax:.1f}), {used.luts:,} LUTs, {used.block_rams} block RAMs"
    )


def main(argv: list[str] | None = None) -> int:
    parser = Parser(prog="python -m build_scripts.bitstream")
    parser.add_argument("folder", metavar="DIR", help="a folder from nbib generate")
    parser.add_argument("--board", choices=BOARDS, required=True)
    parser.add_argument("--design", choices=DESIGNS, required=True)
    parser.add_argument("-o", "--output", required=True, metavar="OUT.bit")
    parser.add_argument("--mhz", type=float, default=100, help="the clock (default: %(default)s)")
    parser.add_argument("--baud", type=int, default=DEFAULT_BAUD, help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=1, help="the placer's (default: 1)")
    parser.add_argument("--keep", metavar="FOLDER", help="keep the tools' files here")
    return run_reporting_errors(build, parser.parse_args(argv))


if __name__ == "__main__":
    sys.exit(main())
