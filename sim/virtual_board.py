"""A board design under Verilator, behind a pseudo-terminal: `python -m sim.virtual_board --help`.

All but the PLL and the pin buffers is simulated, down to the bits on the serial line.
"""

import argparse
import os
import pty
import signal
import subprocess
import sys
import tempfile
import tty
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gateware.designs import DESIGNS
from gateware.shell import SerialShell
from gateware.uart import MIN_DIVISOR
from nbib_hw.cli.main import Parser, run_reporting_errors
from nbib_hw.flow.manifest import read_manifest, require_files
from nbib_hw.flow.simulators import verilator
from nbib_hw.flow.verilog import export
from nbib_hw.hints import AnyPath
from nbib_hw.progress import progress


@contextmanager
def virtual_board(folder: AnyPath, design: str) -> Iterator[str]:
    """The path of the simulated board's serial port."""
    manifest = read_manifest(folder)
    require_files(folder, [manifest.verilog, *manifest.roms])
    with progress("compiling the board"):
        shell = export(SerialShell(DESIGNS[design](folder), MIN_DIVISOR), "virtual_board", design)
        sources = {
            "harness.v": Path(__file__).with_suffix(".v").read_bytes(),
            "shell.v": shell.verilog.encode(),
            "decoder.v": Path(folder, manifest.verilog).read_bytes(),
        }
        command = verilator.build(sources, {"TOP": shell.top, "DIVISOR": MIN_DIVISOR}, trace=False)

    roms = {name: Path(folder, name).read_bytes() for name in manifest.roms} | shell.hex_files
    board_end, host_end = pty.openpty()
    tty.setraw(host_end)
    os.set_blocking(board_end, False)
    with tempfile.TemporaryDirectory() as work:
        for name, contents in roms.items():
            Path(work, name).write_bytes(contents)
        with subprocess.Popen(command, cwd=work, stdin=board_end, stdout=board_end) as simulator:
            try:
                yield os.ttyname(host_end)
            finally:
                simulator.kill()
                os.close(board_end)
                os.close(host_end)


def serve(args: argparse.Namespace) -> None:
    with virtual_board(args.folder, args.design) as port:
        print(f"the {args.design} is on {port}; Ctrl-C ends it", flush=True)
        signal.pause()


if __name__ == "__main__":
    parser = Parser(prog="python -m sim.virtual_board")
    parser.add_argument("folder", metavar="DIR", help="a folder from nbib generate")
    parser.add_argument("--design", choices=DESIGNS, required=True)
    sys.exit(run_reporting_errors(serve, parser.parse_args()))
