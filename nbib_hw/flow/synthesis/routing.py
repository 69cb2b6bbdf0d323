"""Place and route."""

import json
from collections.abc import Sequence
from pathlib import Path

from nbib_hw.flow.synthesis.netlist import Netlist
from nbib_hw.flow.synthesis.tools import run_fpga_tool

# Where the static placer converges, it takes well under this many iterations.
_PATIENCE = 1000


class _StalledError(Exception):
    pass


def place_and_route(work: Path, netlist: Netlist, arguments: Sequence[str]) -> dict[str, float]:
    """The routed Fmax of each clock in MHz. `arguments` name the device, and whatever else.

    On a full device nextpnr's static placer is several times quicker than its default one, but it
    can circle for ever around block RAMs that overlap. The default one then takes over.
    """
    netlist.save(work / "netlist.json")
    files = ["--json", "netlist.json", "--report", "timing.json", "--log", "routing.log"]
    given = [*files, *arguments, "--placer"]
    try:
        run_fpga_tool("nextpnr-ecp5", [*given, "static"], work, "placing and routing", _watch)
    except _StalledError:
        run_fpga_tool("nextpnr-ecp5", [*given, "heap"], work, "trying nextpnr's other placer")
    clocks = json.loads((work / "timing.json").read_text())["fmax"]
    return {name: timing["achieved"] for name, timing in clocks.items()}


def _watch(line: str) -> None:
    if f"iter={_PATIENCE} " in line:
        raise _StalledError
