"""Icarus Verilog: slow to run, but quick to start, and it knows X."""

from collections.abc import Mapping
from pathlib import Path

from nbib_hw.errors import InputError
from nbib_hw.flow.simulators.builds import cached_build, compiled_names, find_tool, run_tool

_REMEDY = "install Icarus Verilog, or use Verilator"


def build(sources: Mapping[str, bytes], macros: Mapping[str, object], trace: bool) -> list[str]:
    """The command that runs the module `harness`."""
    if trace:
        raise InputError("waveforms need Verilator")
    iverilog, vvp = find_tool("iverilog", _REMEDY), find_tool("vvp", _REMEDY)
    command = [iverilog, "-g2005", "-s", "harness", "-o", "harness.vvp"]
    command += [f"-D{name}={value}" for name, value in macros.items()] + compiled_names(sources)

    def compile_in(work: Path) -> list[str]:
        run_tool(command, work)
        return ["harness.vvp"]

    built = cached_build(sources, (command, run_tool([vvp, "-V"])), compile_in)
    return [vvp, "-n", str(built / "harness.vvp")]
