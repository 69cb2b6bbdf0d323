"""The table of FPGA builds in docs/results.md: `python -m sim.fpga_builds CODES`.

Each build's report is kept in the work folder, so a second run only does what is missing.
"""

import argparse
import json
import shutil
import sys
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from nbib_hw import cores_that_fit, design_decoder, generate, read_code, synthesize
from nbib_hw.cli.main import Parser, run_reporting_errors
from nbib_hw.files.output import replacing

EBN0_DB = 2.36
FRAMES = 2000


@dataclass(frozen=True)
class Build:
    matrix: str
    tables: str
    device: str
    fill: bool = False
    sizes: dict[str, Any] = field(default_factory=dict)
    frames: int = FRAMES


BUILDS = {
    "element-full": Build("gf4_816.alist", "element", "ecp5-85f", fill=True),
    "folded16-full": Build("gf4_816.alist", "folded", "ecp5-85f", fill=True, sizes={"classes": 16}),
    "element": Build("gf4_816.alist", "element", "ecp5-25f"),
    "folded": Build("gf4_816.alist", "folded", "ecp5-45f"),
    "gf16": Build("204.102.3.6.16.txt", "element", "ecp5-85f", frames=200),
    "gf64": Build("LDPC_N576_K288_GF64_d1_exp.alist", "element", "ecp5-85f", frames=200),
}

_HEADINGS = (
    *("Build", "Device", "Cores", "LUTs", "Flip-flops", "Block RAMs", "Fmax, MHz", "Latency, µs"),
    *(f"Mbit/s at {EBN0_DB} dB", "Mbit/s at 10 iterations", "Share of a row per clock"),
)


def report_of(name: str, codes: Path, work: Path) -> dict[str, Any]:
    build, path = BUILDS[name], work / f"{name}.json"
    if not path.exists():
        decoder = design_decoder(read_code(codes / build.matrix), build.tables, **build.sizes)
        generate(
            decoder, work / name, cores=cores_that_fit(decoder, build.device) if build.fill else 1
        )
        logs = work / f"{name}-tools"
        shutil.rmtree(logs, ignore_errors=True)
        report = synthesize(
            work / name, build.device, ebn0_db=EBN0_DB, frames=build.frames, keep=logs
        )
        with replacing(path) as file:
            file.write(json.dumps(asdict(report), indent=2).encode())
    return json.loads(path.read_text())


def main(args: argparse.Namespace) -> None:
    print("| " + " | ".join(_HEADINGS) + " |\n" + "|---" * len(_HEADINGS) + "|")
    for name in args.only or BUILDS:
        report = report_of(name, args.codes, args.work)
        counts = (f"{report[key]:,}" for key in ("cores", "luts", "flip_flops", "block_rams"))
        speeds = ("fmax_mhz", "latency_us", "throughput_mbps", "fixed_throughput_mbps")
        share = f"{report['simulation']['row_share']:.1%}"
        cells = (name, report["device"], *counts, *(f"{report[key]:.1f}" for key in speeds), share)
        print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    parser = Parser(prog="python -m sim.fpga_builds")
    parser.add_argument("codes", type=Path, metavar="CODES", help="the folder of public matrices")
    parser.add_argument(
        "--work", type=Path, default=Path("build/fpga"), help="default: %(default)s"
    )
    parser.add_argument("--only", nargs="+", choices=BUILDS, help="these builds alone")
    sys.exit(run_reporting_errors(main, parser.parse_args()))
