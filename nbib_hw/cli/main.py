"""The `nbib` entry point: picks the command, and turns errors into one line on stderr."""

import argparse
import importlib
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from importlib.metadata import version
from typing import NoReturn

from nbib_hw.errors import NbibError
from nbib_hw.progress import showing_progress

# Each command is a module of this package with `add_arguments(parser)` and `run(args)`.
COMMANDS = {
    "construct": "construct a regular code by progressive edge growth",
    "convert": "write any matrix file in another format",
    "info": "describe a matrix or a decoder",
    "design": "design the tables of a decoder",
    "encode": "encode messages",
    "decode": "decode samples in software",
    "identify": "find the conventions, bit order and sign under which real frames decode",
    "generate": "write a decoder as Verilog, with golden vectors and a datasheet",
    "simulate": "decode samples with the emitted Verilog",
    "verify": "check the emitted Verilog against the golden model, bit for bit",
    "synth": "place and route the emitted Verilog, and report size and speed",
    "ber": "measure error rates",
    "plot": "overlay error-rate curves",
    "threshold": "find a decoding threshold by density evolution",
}


class Parser(argparse.ArgumentParser):
    """Reports a bad argument in one line."""

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    args = _parser(words[0] if words else "").parse_args(words or ["--help"])
    return run_reporting_errors(args.run, args)


def run_reporting_errors(
    run: Callable[[argparse.Namespace], int | None], args: argparse.Namespace
) -> int:
    """The exit status of a command that runs with its progress shown."""
    # After an error or an interrupt, Amaranth would list every part of a half-built design.
    warnings.filterwarnings("ignore", ".* created but never used")
    try:
        with showing_progress():
            return run(args) or 0
    except BrokenPipeError:
        # The reader has left, as `head` does; keep the flush at exit from failing too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except NbibError as error:
        return _fail(str(error))
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except MemoryError:
        return _fail("out of memory")
    except KeyboardInterrupt:
        return _fail("interrupted", status=130)


def _parser(chosen: str) -> argparse.ArgumentParser:
    parser = Parser(prog="nbib", description="Non-binary LDPC decoders for FPGAs.")
    parser.add_argument("--version", action="version", version=version("nbib-hw"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == chosen:
            # Importing one command alone keeps the start quick.
            module = importlib.import_module(f"nbib_hw.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _fail(message: str, status: int = 1) -> int:
    printable = "".join(c if c.isprintable() else repr(c)[1:-1] for c in message)
    print(f"nbib: {printable}", file=sys.stderr)
    return status
