"""How design and generate grow with the length of the code: `python -m sim.benchmark_scaling`."""

import tempfile
import time

from nbib_hw import construct_code, design_decoder, generate

LENGTH = 816
FACTOR = 10


def seconds(n: int) -> tuple[float, float]:
    """To design, and to generate, for a (3,6) code over GF(4) with default options."""
    code = construct_code(4, n, 3, 6)
    start = time.perf_counter()
    decoder = design_decoder(code)
    designed = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        generate(decoder, folder)
    return designed - start, time.perf_counter() - designed


def main() -> None:
    seconds(LENGTH // 4)  # compiles the numba code
    for step, short, long in zip(
        ("design", "generate"), seconds(LENGTH), seconds(FACTOR * LENGTH), strict=True
    ):
        print(
            f"{step}: {short:.1f} s at n = {LENGTH} and {long:.1f} s at n = {FACTOR * LENGTH}, "
            f"a ratio of {long / short:.1f}"
        )


if __name__ == "__main__":
    main()
