"""What is read in the likeliest way, but could well be meant in another."""

from collections.abc import Iterator

import numpy as np

from nbib_hw.codes.field import DEFAULT_POLYNOMIALS
from nbib_hw.files.matrices.conventions import Meaning
from nbib_hw.files.matrices.entries import Entries
from nbib_hw.files.matrices.request import Request

# In every other field MATLAB's default is ours.
MATLAB_POLYNOMIALS = DEFAULT_POLYNOMIALS | {128: 137}

_DENSE = 0.3
_HIGH_COLUMN_DEGREE = 8


def doubts_about(entries: Entries, meaning: Meaning, request: Request) -> Iterator[str]:
    # α⁰ and α¹ are 1 and 2, and α² is 3 in GF(4), so there the two readings agree.
    differs = meaning.field.q > 4 and meaning.values.max() > 2
    if request.coefficients is None and meaning.coefficients == "exp" and differs:
        yield (
            f"read as exp, since {meaning.reason}, but poly-1 fits too and is another code; "
            "say which with --coefficients, or let `nbib identify` find it from a real frame"
        )
    if _resembles_generator(entries):
        yield (
            "this is dense like a generator matrix G, and is read as the parity-check matrix H; "
            "if it is G, the result is another code, the dual"
        )


def polynomial_doubts(entries: Entries, meaning: Meaning, request: Request) -> Iterator[str]:
    q = meaning.field.q
    ours, theirs = DEFAULT_POLYNOMIALS[q], MATLAB_POLYNOMIALS[q]
    if ours != theirs and not request.polynomial and not entries.polynomial:
        yield (
            f"GF({q}) is read with the polynomial {ours}, but MATLAB's is {theirs}, which gives "
            f"another code; pass --polynomial {theirs} or --polynomial {ours}"
        )


def _resembles_generator(entries: Entries) -> bool:
    """[I P] in any order of columns with a dense P, or a large matrix that is dense all over."""
    degrees = np.bincount(entries.columns)
    unit_rows = np.unique(entries.rows[degrees[entries.columns] == 1])
    if len(unit_rows) == entries.m and 2 < entries.m < entries.n:
        return len(entries.rows) - entries.m > _DENSE * entries.m * (entries.n - entries.m) and (
            degrees.max() > 2
        )
    return degrees.mean() > max(_HIGH_COLUMN_DEGREE, _DENSE * entries.m)
