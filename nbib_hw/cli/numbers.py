"""Counts and Eb/N0 values as they are typed on the command line."""

import argparse
import math
import re

from nbib_hw.channel.noise import EBN0_RANGE_DB
from nbib_hw.model.rates.measure import distinct_levels

_MAX_POINTS = 1000


def allow_negative_levels(parser: argparse.ArgumentParser) -> None:
    """Before Python 3.14, argparse would take the range -1:2:0.5 for an option."""
    parser._negative_number_matcher = re.compile(r"-\.?\d")


def whole_count(text: str) -> int:
    """A positive integer, which may be written as 1e6."""
    value = _number(text)
    if value < 1 or not value.is_integer():
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number of at least 1")
    return int(value)


def ebn0_levels(text: str) -> list[float]:
    """Values and FIRST:LAST:STEP ranges in dB, with commas between them."""
    levels: list[float] = []
    for item in text.split(","):
        numbers = [_number(part) for part in item.split(":")]
        if len(numbers) not in (1, 3):
            raise argparse.ArgumentTypeError(f"'{item}' is neither a value nor FIRST:LAST:STEP")
        first, last, step = numbers if len(numbers) == 3 else (numbers[0], numbers[0], 1)
        lowest, highest = EBN0_RANGE_DB
        if not (lowest <= first <= highest and lowest <= last <= highest):
            raise argparse.ArgumentTypeError(f"'{item}' is outside {lowest} to {highest} dB")
        # The margin keeps a last point that round-off would put just outside.
        steps = (last - first) / step + 1e-9 if step else -1
        if steps < 0:
            raise argparse.ArgumentTypeError(f"the step in '{item}' does not lead to {last:g}")
        if len(levels) + steps >= _MAX_POINTS:
            raise argparse.ArgumentTypeError(f"more than {_MAX_POINTS} points")
        levels += [first + index * step for index in range(int(steps) + 1)]
    return distinct_levels(levels)


def _number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"'{text}' is not a number")
    return value
