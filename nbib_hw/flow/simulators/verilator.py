"""Verilator: quick to run, once it has compiled.

The C++ compiler is run from here, because Verilator's makefiles refuse paths with spaces and
compile the runtime anew for every design.
"""

import os
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from nbib_hw.flow.simulators.builds import (
    cached_build,
    compiled_names,
    find_tool,
    harness_file,
    run_tool,
)
from nbib_hw.flow.simulators.verilator_lookup import find_verilator

_OPTIONS = (
    *("--cc", "--top-module", "harness", "--prefix", "Vharness", "--Mdir", ".", "--no-timing"),
    *("--timescale", "1ns/1ns", "-Wno-fatal", "-Wno-lint", "-Wno-style"),
    *("--x-assign", "fast", "--x-initial", "fast", "--output-split-cfuncs", "1000"),
    # Turning logic into tables takes longer than all else, and gains little at run time.
    "-fno-table",
)
# The harness, and the decoder's top module.
_TRACE_OPTIONS = ("--trace", "--trace-depth", "2", "--no-trace-params")
_FLAGS = ("-std=c++17", "-w", "-pthread", "-DVL_TIME_CONTEXT")
_FAST, _SLOW = "-O1", "-O0"
# Small files are compiled together, since each unit has to read Verilator's headers.
_UNIT_BYTES = 2 << 20


def build(sources: Mapping[str, bytes], macros: Mapping[str, object], trace: bool) -> list[str]:
    """The command that runs the module `harness`."""
    options = [*_OPTIONS, *(_TRACE_OPTIONS if trace else ())]
    options += [f"-D{name}={value}" for name, value in macros.items()] + compiled_names(sources)
    compiler = _compiler()
    toolchain = (find_verilator().version, compiler, run_tool([compiler[0], "--version"]))

    def compile_in(work: Path) -> list[str]:
        run_verilator(options, work)
        parts = ["verilated", "verilated_threads", *(["verilated_vcd_c"] if trace else [])]
        runtime = [_runtime_object(part, compiler, toolchain) for part in parts]
        commands = []
        for level, unit in _units(work):
            command = [*compiler, f"-DVM_TRACE={trace:d}", level]
            commands.append([*command, "-include", str(_header(command, toolchain)), "-c", unit])
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(lambda command: run_tool(command, work), commands))
        run_tool([*compiler, *sorted(work.glob("unit_*.o")), *runtime, "-o", "harness"], work)
        return ["harness"]

    inputs = {**sources, **harness_file("harness.cpp")}
    return [str(cached_build(inputs, (options, toolchain, _FAST), compile_in) / "harness")]


def root() -> Path:
    """What Verilator calls `VERILATOR_ROOT`."""
    return find_verilator().root


def run_verilator(options: Sequence[str], folder: Path) -> str:
    verilator = find_verilator()
    return run_tool([verilator.program, *options], folder, verilator.environment)


def _compiler() -> list[str]:
    compiler = find_tool(os.environ.get("CXX") or "g++", "Verilator needs a C++ compiler")
    return [compiler, *_FLAGS, f"-I{root() / 'include'}", f"-I{root() / 'include' / 'vltstd'}"]


def _runtime_object(part: str, compiler: list[str], toolchain: object) -> Path:
    def compile_in(work: Path) -> list[str]:
        run_tool([*compiler, _FAST, "-c", root() / "include" / f"{part}.cpp"], work)
        return [f"{part}.o"]

    return cached_build({}, (part, toolchain, _FAST), compile_in) / f"{part}.o"


def _header(command: list[str], toolchain: object) -> Path:
    """Verilator's header, precompiled: reading it takes longer than compiling a small design."""

    def compile_in(work: Path) -> list[str]:
        run_tool([*command, "-x", "c++-header", "runtime.h", "-o", "runtime.h.gch"], work)
        return ["runtime.h", "runtime.h.gch"]

    header = {"runtime.h": b'#include "verilated.h"\n'}
    return cached_build(header, (command, toolchain), compile_in) / "runtime.h"


def _units(work: Path) -> Iterator[tuple[str, str]]:
    """Gather the C++ files into units, each with its optimization. Start-up code needs none."""
    paths = sorted(work.glob("*.cpp"))
    for level in (_FAST, _SLOW):
        size = 0
        units: dict[str, str] = {}
        for path in paths:
            if path.stem.endswith("__Slow") == (level == _SLOW):
                name = f"unit_{level[1:]}_{size // _UNIT_BYTES}.cc"
                units[name] = units.get(name, "") + f'#include "{path.name}"\n'
                size += path.stat().st_size
        for name, includes in units.items():
            (work / name).write_text(includes)
            yield level, name
