"""Matrix Market. scipy's reader is shown only numbers whose count and layout have been checked."""

import io
import re
from typing import Any

import numpy as np
from scipy.io import mmread

from nbib_hw.codes.checks import excerpt, require_within
from nbib_hw.codes.limits import MAX_ARRAY_BYTES, require_at_most, require_size
from nbib_hw.errors import InputError
from nbib_hw.files.matrices.numbers import Numbers
from nbib_hw.files.text import write_rows

_BANNER = re.compile(r"%MatrixMarket\W+matrix\W+(\w+)\W+(\w+)\W+([\w-]+)", re.IGNORECASE)


def is_market(numbers: Numbers) -> bool:
    return bool(_BANNER.search(numbers.opening))


def read_market(numbers: Numbers) -> Any:
    """A sparse or a dense matrix."""
    if not (banner := _BANNER.search(numbers.opening)):
        raise InputError("it has no line `%%MatrixMarket matrix ...`")
    storage, kind, symmetry = (word.lower() for word in banner.groups())
    if kind == "complex":
        raise InputError("the matrix must be real numbers, not complex")
    is_listed, has_values = storage == "coordinate", kind != "pattern"
    width = 2 + has_values if is_listed else 1
    if numbers.lengths[0] != 2 + is_listed:
        sizes = "rows columns entries" if is_listed else "rows columns"
        raise InputError(f"line {numbers.line_numbers[0]}: the sizes must be `{sizes}`")
    header = numbers.values[: numbers.lengths[0]]
    m, n, *promised = header.tolist()
    require_size(n, m, *promised)
    if symmetry != "general" and m != n:
        raise InputError(f"a matrix of {m} rows and {n} columns cannot be {symmetry}")
    if is_listed:
        numbers.require_width(width, skipped=1)
    else:
        require_at_most(8 * m * n, MAX_ARRAY_BYTES, "bytes of array")
        promised = [m * n if symmetry == "general" else m * (m + 1) // 2]
    body = numbers.values[len(header) :].reshape(-1, width)
    if len(body) < promised[0]:
        raise numbers.truncated(f"after {len(body)} of its {promised[0]} entries")
    if len(body) > promised[0]:
        raise InputError(f"it has {len(body)} entries, and its header promises {promised[0]}")
    if is_listed:
        require_within("the row index", body[:, 0], 1, m, numbers.line_numbers[1:])
        require_within("the column index", body[:, 1], 1, n, numbers.line_numbers[1:])

    kind = "integer" if has_values else kind
    text = io.BytesIO()
    text.write(f"%%MatrixMarket matrix {storage} {kind} {symmetry}\n".encode())
    for rows in (header[np.newaxis], body):
        write_rows(text, rows, " ")
    try:
        return mmread(io.BytesIO(text.getvalue()), spmatrix=False)
    except ValueError as error:
        raise InputError(f"damaged Matrix Market file: {excerpt(error)}") from None
