"""What each public function, component and command offers to its user, and what it demands."""

import argparse
import importlib
import inspect
import runpy
from pathlib import Path
from unittest import mock

from amaranth import Shape

import nbib_hw
from nbib_hw.cli.main import COMMANDS, main

KINDS = ("folded", "element", "paper")
DECODERS = Path(__file__).with_name("decoders")

_SCRIPTS = (
    *("build_scripts.bitstream", "gateware.host", "sim.benchmark_engine", "sim.cocotb_bench"),
    *("sim.find_gap", "sim.fpga_builds", "sim.reproduce_paper", "sim.virtual_board"),
)


def describe():
    """For each name, a list of what it offers and a list of what it demands."""
    found = {name: _arguments(getattr(nbib_hw, name)) for name in nbib_hw.__all__}
    for kind in KINDS:
        decoder = nbib_hw.load_decoder(DECODERS / f"{kind}.npz")
        for role in ("Channel", "Variable", "Check", "Decision"):
            name = f"{kind.title()}{role}Node"
            node = getattr(importlib.import_module(f"nbib_hw.rtl.{kind}"), name)
            found[name], found[f"{name} ports"] = _arguments(node), _ports(node(decoder.tables))
    for cores in (1, 4):
        found[f"ports of {cores} cores"] = _ports(nbib_hw.StreamDecoder(decoder, cores))
    for command in COMMANDS:
        found[f"nbib {command}"] = _options(_parser_of(main, [command]), command)
    for script in _SCRIPTS:
        parser = _parser_of(runpy.run_module, script, run_name="__main__")
        for command in _subcommands(parser) or [""]:
            found[f"python -m {script} {command}".strip()] = _options(parser, command)
    return found


def _arguments(function):
    if isinstance(function, type) and issubclass(function, Exception):
        return [base.__name__ for base in function.__mro__], []
    offers, demands = [], []
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        offers.append(name := parameter.name)
        if parameter.kind == parameter.POSITIONAL_OR_KEYWORD:
            offers.append(f"{name} in place {place}")
        if parameter.default is not parameter.empty:
            offers += [] if callable(parameter.default) else [f"{name}={parameter.default!r}"]
        elif parameter.kind != parameter.VAR_KEYWORD:
            demands.append(name)
    return offers, demands


def _ports(component):
    ports = {
        f"{name}: {port.flow.name} {Shape.cast(port.shape).width} {list(port.dimensions)}": port
        for name, port in component.signature.members.items()
    }
    return list(ports), [text for text, port in ports.items() if port.flow.name == "In"]


class _Caught(BaseException):
    pass


def _parser_of(start, *args, **options):
    """Start a program, and stop it as it turns to its arguments."""

    def catch(parser, *args):
        raise _Caught(parser)

    with mock.patch("argparse.ArgumentParser.parse_args", catch):
        try:
            start(*args, **options)
        except _Caught as caught:
            return caught.args[0]
    raise AssertionError(f"{args} parses no arguments")


def _subcommands(parser):
    choosers = [a for a in parser._actions if isinstance(a, argparse._SubParsersAction)]
    return choosers[0].choices if choosers else {}


def _options(parser, command):
    actions = _subcommands(parser).get(command, parser)._actions
    positionals = [action for action in actions if not action.option_strings]
    offers, demands = [], []
    for action in actions:
        names = action.option_strings or [f"argument {positionals.index(action)}"]
        offers += [name if action.nargs == 0 else f"{name} VALUE" for name in names]
        offers += [f"{names[0]} {choice}" for choice in action.choices or ()]
        demands += names if action.required else []
    return offers, demands
