"""Random one-line changes to emitted Verilog.

Every assignment that can reach an output of its module is equally likely to be changed, and then
every change that fits it. Initial values are left alone, since nothing may depend on them.
"""

import random
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

_NAME = r"\\\S+ |(?<![\w'])[A-Za-z_][\w$]*"
_ASSIGNMENT = re.compile(r"(\s*assign (.*?) = |\s*(?:if \(.*\) )?(.*?) <= )(.*);")
_ATTRIBUTE = re.compile(r"\(\* .*? \*\) ")
_CONSTANT = re.compile(r"(\d+)'h([0-9a-f]+)\b")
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
    for module in re.finditer(r"^module (\w+).*?^endmodule", verilog, re.M | re.S):
        first = verilog.count("\n", 0, module.start()) + 1
        assignments, live = [], set()
        sources: dict[str, set[str]] = defaultdict(set)
        for number, text in enumerate(module[0].split("\n"), start=first):
            if line := _ASSIGNMENT.fullmatch(text):
                targets = re.findall(_NAME, re.sub(r"\[.*?\]", "", line[2] or line[3]) + " ")
                assignments.append((number, line, targets))
                for target in targets:
                    sources[target].update(re.findall(_NAME, text))
            elif not re.match(r"\s*(module|input|wire|reg|\(\*)", text):
                live.update(re.findall(_NAME, text))
        pending = list(live)
        while pending:
            found = sources[pending.pop()] - live
            live |= found
            pending += found
        for number, line, targets in assignments:
            if not live.isdisjoint(targets):
                yield module[1], number, line
