"""What stored values mean: the field, and the convention that maps them to its elements.

A wrong choice gives another code that still decodes its own words, so doubt is an error.
"""

from dataclasses import dataclass

import numpy as np

from nbib_hw.codes.checks import require_within
from nbib_hw.codes.field import Field
from nbib_hw.errors import InputError
from nbib_hw.hints import Array

CONVENTIONS = ("poly", "exp", "exp+1", "poly-1")
# In these a stored 0 is the element 1, so a whole matrix has −1 for no edge.
FROM_ZERO = ("exp", "poly-1")

_LARGEST_FIELD = 256
# So many different elements of a field lie in its lower half with a chance of about 1 in 1,000.
_CONVINCING_VARIETY = 10


@dataclass(frozen=True, eq=False)
class Meaning:
    """The `values` as field elements, and the `reason` for reading them by this convention."""

    field: Field
    coefficients: str
    values: Array
    reason: str


def infer_field_size(values: Array, convention: str, lines: Array | None) -> int:
    """The smallest field that holds the values, if they fill it well enough to rule out others."""
    _require_range(values, _LARGEST_FIELD, convention, lines)
    used = np.unique(values) + (convention in FROM_ZERO)
    q = 1 << int(used[-1]).bit_length()
    filled = len(used) >= min(q - 1, _CONVINCING_VARIETY) and used[-1] >= q - 1 - q // 8
    if not filled and q < _LARGEST_FIELD:
        raise InputError(
            f"q is not stored, and entries up to {values.max()} fit GF({q}) or any larger field; "
            "say which with --field"
        )
    return q


def interpret_values(
    field: Field, values: Array, given: str | None, known: tuple[str, ...], lines: Array | None
) -> Meaning:
    """Read the values by the convention `given`, or by the one of those `known` that fits."""
    if given is None:
        require_within("the value", values, 0, field.q - 1, lines, f" in GF({field.q})")
        convention, reason = _settle(field.q, values, known)
    elif given in CONVENTIONS:
        convention, reason = given, "as given"
    else:
        raise InputError(f"--coefficients must be one of {', '.join(CONVENTIONS)}, not '{given}'")
    _require_range(values, field.q, convention, lines)
    if convention == "poly-1":
        values = values + 1
    elif convention != "poly":
        if field.q > 2 and field.powers[1] != 2:
            raise InputError(
                f"polynomial {field.polynomial} is not primitive, so exponents name no elements"
            )
        values = field.powers[values - (convention == "exp+1")]
    return Meaning(field, convention, values, reason)


def _settle(q: int, values: Array, known: tuple[str, ...]) -> tuple[str, str]:
    if len(known) == 1:
        return known[0], f"{-1 if known[0] == 'exp' else 0} stands for no edge"
    if values.min() == 0:
        if values.max() == q - 1:
            raise InputError(
                f"values out of range: the edges hold both 0 and {q - 1}, "
                f"which no convention allows in GF({q})"
            )
        return "exp", "an edge holds 0"
    if q <= 4 or values.min() == values.max():
        return "poly", "every convention gives this code"
    possible = [name for name in known if name not in FROM_ZERO or values.max() < q - 1]
    if len(possible) > 1:
        raise InputError(
            f"the values do not show how they stand for elements of GF({q}), and a wrong guess "
            f"is another code; pass --coefficients {' or '.join(possible)}"
        )
    return possible[0], f"the value {q - 1} rules out exp"


def _require_range(values: Array, q: int, convention: str, lines: Array | None) -> None:
    lowest = 0 if convention in FROM_ZERO else 1
    context = f" for {convention} coefficients in GF({q})"
    require_within("the value", values, lowest, lowest + q - 2, lines, context)
