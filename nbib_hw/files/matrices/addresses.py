"""DVB's address tables: a line of check addresses for each group of 360 information bits."""

import numpy as np

from nbib_hw.codes.checks import require_within
from nbib_hw.codes.limits import require_size
from nbib_hw.codes.pattern import edge_keys
from nbib_hw.errors import InputError
from nbib_hw.files.matrices.entries import Entries
from nbib_hw.files.matrices.numbers import Numbers
from nbib_hw.files.matrices.request import Request

_GROUP = 360
_LONGEST_LINE = 40
_UNLIKELY = 1e-3


def resembles_addresses(numbers: Numbers) -> bool:
    """Short lines of unequal length, with large values that no line repeats."""
    values, lengths = numbers.values, numbers.lengths
    if not 1 < lengths.min() < lengths.max() <= _LONGEST_LINE or lengths.max() <= 3:
        return False
    if values.min() < 0 or values.max() < 256:
        return False
    return len(np.unique(edge_keys(numbers.lines, values))) == len(values)


def read_addresses(numbers: Numbers, request: Request) -> Entries:
    """Bit j of a group is in the rows (address + j·m/360) mod m. Parity is a staircase."""
    group, n = int(request.lifting or _GROUP), request.length
    addresses, k = numbers.values.astype(np.int64), group * len(numbers.lengths)
    least = k + (int(addresses.max()) // group + 1) * group
    if n is None:
        raise InputError(
            f"this looks like an address table as in DVB, with k = {k}, which does not state n; "
            f"pass --length N (at least {least})"
        )
    m = n - k
    if n < least or m % group:
        raise InputError(
            f"--length {n} does not fit this address table: with k = {k} and addresses up to "
            f"{addresses.max()}, it must be a multiple of {group} and at least {least}"
        )
    require_size(n, m, len(addresses) * group + 2 * m)
    require_within("the address", addresses, 0, m - 1, numbers.lines)
    offsets, parity = np.arange(group), np.arange(m)
    groups = np.repeat(np.arange(len(numbers.lengths)), numbers.lengths)
    rows = (addresses[:, None] + offsets * (m // group)) % m
    columns = groups[:, None] * group + offsets
    if ((least - k) / m) ** len(addresses) < _UNLIKELY:
        request.note(f"no address is above {addresses.max()}, which suggests --length {least}")
    return Entries(
        n,
        m,
        np.concatenate([rows.ravel(), parity, parity[1:]]),
        np.concatenate([columns.ravel(), k + parity, k + parity[:-1]]),
        q=2,
    )
