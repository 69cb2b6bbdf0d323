"""Random one-line changes to emitted Verilog.

Every assignment that can reach an output of the design is equally likely to be changed, and then
every change that fits it. Initial values are left alone, since nothing may depend on them.
"""

import random
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

# A module, and a name in it.
_Wire = tuple[str, str]

_NAME = r"\\\S+ |(?<![\w'])[A-Za-z_][\w$]*"
_ASSIGNMENT = re.compile(r"(\s*assign (.*?) = |\s*(?:if \(.*\) )?(.*?) <= )(.*);")
_MODULE = re.compile(r"^module (\w+).*?^endmodule", re.M | re.S)
_OUTPUT = re.compile(rf"^  output (?:reg )?(?:\[.*?\] )?({_NAME})", re.M)
_INSTANCE = re.compile(r"  (\w+) \S+ +\(")
_PIN = re.compile(rf" +\.({_NAME})\((.*)")
_ATTRIBUTE = re.compile(r"\(\* .*? \*\) ")
_CONSTANT = re.compile(r"(\d+)'h([0-9a-f]+)\b")
# Most swaps would leave these as they are.
_IDENTITY = re.compile(r"\d+'h0+ [|^] .*|.* [|^] \d+'h0+|1'h1 & .*|.* & 1'h1")
# What is replaced in an expression, and by what.
_SWAPS = (
    (r" & ", " | "),
    (r" \| ", " & "),
    (r" \^ ", " | "),
    (r" \+ ", " - "),
    (r" - ", " + "),
    (r" == ", " != "),
    (r" != ", " == "),
    (r" < ", " >= "),
    (r" > ", " <= "),
    (r"^~ ", ""),
    (r"^& ", "| "),
    (r"^\| ", "& "),
    # An operand is forgotten.
    (r" [&|^+-] [^?]*$", ""),
    # A choice goes the other way, or always the second way, as when a reset or an enable is lost.
    (r"^(.*?) \? ", r"!\1 ? "),
    (r"^.*? \? ", "1'b0 ? "),
)


@dataclass(frozen=True)
class Mutant:
    """`line` counts from 1."""

    module: str
    line: int
    old: str
    new: str

    def applied(self, verilog: str) -> str:
        lines = verilog.split("\n")
        lines[self.line - 1] = self.new
        return "\n".join(lines)

    def __str__(self) -> str:
        return f"line {self.line}, in {self.module}\n  - {self.old.strip()}\n  + {self.new.strip()}"


def draw_mutants(verilog: str, count: int, rng: random.Random) -> list[Mutant]:
    """Each on a line of its own."""
    mutants = []
    for module, number, line in rng.sample(list(_live_assignments(verilog)), count):
        start, expression = line[1], _ATTRIBUTE.sub("", line[4])
        changed = rng.choice(list(_changes(expression, rng)))
        mutants.append(Mutant(module, number, line[0], f"{start}{changed};"))
    return mutants


def _changes(expression: str, rng: random.Random) -> Iterator[str]:
    # A lost reset is the mutant of the line that reads this copy, and should not count twice.
    if re.fullmatch(r"\w*rst", expression) or _IDENTITY.fullmatch(expression):
        yield f"~({expression})"
        return
    swapped = (re.sub(pattern, new, expression, count=1) for pattern, new in _SWAPS)
    changes = [each for each in swapped if each != expression]
    if constants := list(_CONSTANT.finditer(expression)):
        constant = rng.choice(constants)
        flipped = int(constant[2], 16) ^ 1 << rng.randrange(int(constant[1]))
        changes.append(
            f"{expression[: constant.start(2)]}{flipped:x}{expression[constant.end() :]}"
        )
    # A plain copy is inverted, or loses its lowest bit.
    yield from changes or (f"~({expression})", f"({expression}) & ~1")


def _live_assignments(verilog: str) -> Iterator[tuple[str, int, re.Match[str]]]:
    """Amaranth leaves wires that nothing reads, whose mutants would say nothing of `verify`."""
    modules = list(_MODULE.finditer(verilog))
    sources: dict[_Wire, set[_Wire]] = defaultdict(set)
    outputs = {(module[1], name) for module in modules for name in _OUTPUT.findall(module[0])}
    pending: list[_Wire] = []
    inner, assignments = set(), []
    for module in modules:
        first, instance = verilog.count("\n", 0, module.start()) + 1, ""
        for number, text in enumerate(module[0].split("\n"), start=first):
            if line := _ASSIGNMENT.fullmatch(text):
                targets = _wires(module[1], re.sub(r"\[.*?\]", "", line[2] or line[3]) + " ")
                assignments.append((module[1], number, line, targets))
                for target in targets:
                    sources[target] |= _wires(module[1], text)
            elif header := _INSTANCE.fullmatch(text):
                inner.add(instance := header[1])
            elif pin := _PIN.match(text):
                port, outside = {(instance, pin[1])}, _wires(module[1], pin[2])
                targets, origins = (outside, port) if port <= outputs else (port, outside)
                for target in targets:
                    sources[target] |= origins
            elif not re.match(r"\s*(module|input|output|wire|reg|\(\*)", text):
                pending += _wires(module[1], text)
    pending += [wire for wire in outputs if wire[0] not in inner]
    live = set(pending)
    while pending:
        found = sources[pending.pop()] - live
        live |= found
        pending += found
    return (assignment[:3] for assignment in assignments if assignment[3] & live)


def _wires(module: str, text: str) -> set[_Wire]:
    return {(module, name) for name in re.findall(_NAME, text)}
