"""Runs each proof, its covers and its planted faults, and prints a table."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

from sim.proofs import buffers, framer, pool, wide_core
from sim.proofs.proof import Proof
from sim.proofs.solving import prove, reach, refute

PROOFS = {proof.name: proof for part in (buffers, framer, wide_core, pool) for proof in part.PROOFS}
_ROW = "{:<15}{:<36}{}"


def checks(proof: Proof, folder: Path) -> Iterator[tuple[str, bool, str]]:
    """What was checked, whether it went as it should, and what came of it."""
    method = f"{proof.induction}-induction" if proof.induction else "PDR"
    outcome = prove(proof.bench(), folder / "proof", proof.induction)
    good = outcome.status == "PASS"
    yield "assertions", good, f"proved for all time, by {method}" if good else str(outcome)

    outcome = reach(proof.bench(), folder / "covers")
    good, clock = outcome.status == "PASS", max(outcome.clocks.values(), default=0)
    yield (
        "covers",
        good,
        f"{len(outcome.clocks)} reached by clock {clock}" if good else str(outcome),
    )

    for index, fault in enumerate(proof.faults):
        outcome = refute(proof.bench(fault), folder / f"fault_{index}")
        good = outcome.status == "FAIL" and fault.breaks in outcome.clocks
        yield f"fault: {fault.name}", good, str(outcome)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m sim.proofs", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="PROOF", help=f"any of {', '.join(PROOFS)}")
    parser.add_argument(
        "-o", "--output", type=Path, default="build/proofs", help="the folder for logs and traces"
    )
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.names if name not in PROOFS]:
        parser.error(f"there is no proof '{unknown[0]}'; choose from {', '.join(PROOFS)}")

    wrong = 0
    print(_ROW.format("proof", "check", "result"))
    for name in options.names or PROOFS:
        for check, good, result in checks(PROOFS[name], options.output / name):
            wrong += not good
            print(_ROW.format(name, check, result if good else f"WRONG: {result}"), flush=True)
    print(f"{wrong} wrong; the logs are in {options.output}" if wrong else "all as it should be")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
