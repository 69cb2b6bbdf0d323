"""A synthesized netlist as Verilog that simulates."""

from collections.abc import Iterator
from copy import deepcopy
from importlib.resources import files
from pathlib import Path

from nbib_hw.flow.synthesis.netlist import Bit, Cell, Netlist
from nbib_hw.flow.synthesis.tools import run_yosys

_MODEL = "block_ram.v"


def write_gate_level(work: Path, netlist: Netlist) -> list[Path]:
    """The source files, in `work`. Logic cells behave as in Yosys's own library."""
    modelled = deepcopy(netlist)
    nets = modelled.unused_nets()
    for ram in modelled.block_rams():
        _use_model(ram, nets)
    modelled.save(work / "modelled.json")
    script = [
        "read_json modelled.json",
        "read_verilog -defer -DNO_INCLUDES +/ecp5/cells_sim.v",
        f"hierarchy -top {netlist.top}",
        "proc",
        "flatten -wb -noscopeinfo",
        "opt_expr",
        "splitnets",
        "opt_clean -purge",
        "write_verilog -noattr gates.v",
    ]
    run_yosys(script, work, "gate_level", "writing the netlist")
    (work / _MODEL).write_bytes(files(__package__).joinpath(_MODEL).read_bytes())
    return [work / "gates.v", work / _MODEL]


def _use_model(ram: Cell, unused_nets: Iterator[int]) -> None:
    """The model has buses where the primitive has single pins and 64 pieces of contents."""
    given, pins = ram["parameters"], ram["connections"]
    contents = (given[f"INITVAL_{piece:02X}"].zfill(320) for piece in reversed(range(64)))
    parameters = {"INITVAL": "".join(contents).replace("x", "0")}
    buses: dict[str, list[Bit]] = {}
    for side in "AB":
        parameters[f"DATA_WIDTH_{side}"] = given[f"DATA_WIDTH_{side}"]
        parameters[f"OUTREG_{side}"] = "1" if given[f"REGMODE_{side}"] == "OUTREG" else "0"
        for pin in ("CLK", "CE", "OCE", "WE", "RST"):
            buses[pin + side] = pins.get(pin + side) or ["0"]
        for pin, width in (("AD", 14), ("DI", 18), ("DO", 18)):
            spare: list[Bit] = [next(unused_nets) if pin == "DO" else "0" for _ in range(width)]
            buses[pin + side] = [
                (pins.get(f"{pin}{side}{i}") or [spare[i]])[0] for i in range(width)
            ]
    ram.clear()
    ram.update(type="ecp5_block_ram", parameters=parameters, connections=buses)
