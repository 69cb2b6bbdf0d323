"""The largest matrices that are accepted. Readers check them before they allocate."""

from nbib_hw.errors import InputError

MAX_COLUMNS = 1_000_000
MAX_ROWS = 1_000_000
MAX_EDGES = 8_000_000
MAX_TEXT_BYTES = 256 << 20
MAX_TEXT_LINES = 5_000_000
MAX_ARRAY_BYTES = 1 << 30


def require_size(n: int, m: int, edges: int = 0) -> None:
    if n < 1 or m < 1:
        raise InputError(f"a matrix needs columns and rows, and this has {n} and {m}")
    require_at_most(n, MAX_COLUMNS, "columns")
    require_at_most(m, MAX_ROWS, "rows")
    require_at_most(edges, MAX_EDGES, "non-zero entries")


def require_at_most(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise InputError(f"too large: {count:,} {things}, and the limit is {limit:,}")
