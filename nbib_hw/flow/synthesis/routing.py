"""Place and route."""

import json
from collections.abc import Sequence
from pathlib import Path

from nbib_hw.flow.synthesis.netlist import Netlist
from nbib_hw.flow.synthesis.tools import run_fpga_tool


def place_and_route(work: Path, netlist: Netlist, arguments: Sequence[str]) -> dict[str, float]:
    """The routed Fmax of each clock in MHz. `arguments` name the device, and whatever else."""
    netlist.save(work / "netlist.json")
    files = ["--json", "netlist.json", "--report", "timing.json", "--quiet", "--log", "routing.log"]
    # On a full device the default placer takes several times as long, for longer wires.
    run_fpga_tool(
        "nextpnr-ecp5", [*files, "--placer", "static", *arguments], work, "placing and routing"
    )
    clocks = json.loads((work / "timing.json").read_text())["fmax"]
    return {name: timing["achieved"] for name, timing in clocks.items()}
