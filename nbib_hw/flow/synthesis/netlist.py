"""An ECP5 netlist in Yosys's JSON form, and the two changes that we make to it."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

from nbib_hw.flow.synthesis.devices import Resources

Cell = dict[str, Any]
Bit = int | str  # a net's number, or a constant

# How many LUT4 sites a cell takes; wide multiplexers come free with their LUTs.
_LUT_SITES = {"LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 6}


class Netlist:
    def __init__(self, path: Path, top: str) -> None:
        self.top = top
        self._module = json.loads(path.read_text())["modules"][top]
        self._cells: dict[str, Cell] = self._module["cells"]

    def save(self, path: Path) -> None:
        path.write_text(json.dumps({"modules": {self.top: self._module}}))

    def resources(self) -> Resources:
        kinds = Counter(cell["type"] for cell in self._cells.values())
        luts = sum(sites * kinds[kind] for kind, sites in _LUT_SITES.items())
        return Resources(luts, kinds["TRELLIS_FF"], kinds["DP16KD"])

    def block_rams(self) -> list[Cell]:
        return [cell for cell in self._cells.values() if cell["type"] == "DP16KD"]

    def unused_nets(self) -> Iterator[int]:
        numbered = (bit for net in self._module["netnames"].values() for bit in net["bits"])
        return count(1 + max(bit for bit in numbered if isinstance(bit, int)))

    def absorb_output_registers(self) -> None:
        """Move the register after a block RAM into it, which Yosys does not do.

        That shortens the RAM's clock-to-output time from 5.8 ns to 1.0 ns at speed grade 6.
        """
        readers: dict[Bit, list[tuple[str, str]]] = defaultdict(list)
        for name, cell in self._cells.items():
            for port, bits in cell["connections"].items():
                if cell["port_directions"][port] == "input":
                    for bit in bits:
                        readers[bit].append((name, port))
        for name, port in self._module["ports"].items():
            for bit in port["bits"]:
                readers[bit].append((name, "outside"))

        for ram in self.block_rams():
            pins, parameters = ram["connections"], ram["parameters"]
            one_wide_port = int(parameters["DATA_WIDTH_A"], 2) == 36
            for sides in ["AB"] if one_wide_port else ["A", "B"]:
                outputs = [f"DO{side}{i}" for side in sides for i in range(18)]
                used = {pin: readers[pins[pin][0]] for pin in outputs if pins.get(pin)}
                used = {pin: sinks for pin, sinks in used.items() if sinks}
                clock = pins[f"CLK{sides[-1]}"]
                if used and all(self._is_plain_register(sinks, clock) for sinks in used.values()):
                    for pin, [(register, _)] in used.items():
                        pins[pin] = self._cells.pop(register)["connections"]["Q"]
                    for side in sides:
                        parameters[f"REGMODE_{side}"] = "OUTREG"
                        # Yosys ties this enable low on the side that only writes.
                        pins[f"OCE{side}"] = ["1"]

    def _is_plain_register(self, sinks: list[tuple[str, str]], clock: list[Bit]) -> bool:
        if len(sinks) != 1 or sinks[0][1] != "DI":
            return False
        cell = self._cells[sinks[0][0]]
        pins = cell["connections"]
        return (
            cell["type"] == "TRELLIS_FF"
            and pins["CLK"] == clock
            and pins.get("CE", ["1"]) in ([], ["1"])
            and pins.get("LSR", ["0"]) in ([], ["0"])
            and cell["parameters"].get("REGSET", "RESET") == "RESET"
        )

    def enclose_in_registers(self) -> None:
        """Drive each input from a shift register and end each output in a register.

        The paths through the ports are then timed as inside a design, and two pins suffice.
        """
        ports = self._module["ports"]
        fresh = self.unused_nets()
        clock = ports.pop("clk")
        feed = previous = next(fresh)
        for name, port in ports.items():
            for index, bit in enumerate(port["bits"]):
                if port["direction"] == "input":
                    self._add_register(f"{name}_driver_{index}", clock["bits"], previous, bit)
                    previous = bit
                elif isinstance(bit, int):
                    self._add_register(f"{name}_load_{index}", clock["bits"], bit, next(fresh))
        self._module["ports"] = {"clk": clock, "feed": {"direction": "input", "bits": [feed]}}

    def _add_register(self, name: str, clock: list[Bit], source: Bit, output: Bit) -> None:
        self._cells[name] = {
            "type": "TRELLIS_FF",
            "parameters": {"GSR": "DISABLED", "CEMUX": "1 ", "REGSET": "RESET"},
            "port_directions": {"CLK": "input", "DI": "input", "Q": "output"},
            "connections": {"CLK": clock, "DI": [source], "Q": [output]},
        }
