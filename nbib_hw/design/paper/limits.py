"""Which requests for the paper's density evolution can be met, decided before any work."""

from dataclasses import asdict

from nbib_hw.decoder.paper import MAX_ALPHABET, AlphabetSizes, TableShape, in_channel
from nbib_hw.design.paper.evolution import CHANNEL_ROUNDS
from nbib_hw.errors import InputError, require_range

MAX_MINUTES = 10
MAX_MEMORY_BYTES = 3 << 30

_PRODUCTS_PER_SECOND = 1e10
# Forming a cell and its posterior takes as long as comparing it with this many centroids.
_CELL_OVERHEAD = 150
# Drawing one centroid takes as long as comparing it with this many cells, every few rounds.
_SEEDING_OVERHEAD = 10_000
_BYTES_PER_PROBABILITY = 40
_BYTES_PER_ENTRY = 6  # as designed, as written to the file, and as compressed


def alphabet_sizes(q: int, given: dict[str, int]) -> AlphabetSizes:
    """The paper's sizes but for those given. Every alphabet needs an index for each symbol."""
    for name, size in given.items():
        require_range(f"--{name.replace('_', '-')} in GF({q})", size, q, MAX_ALPHABET)
    defaults = {name: max(size, q) for name, size in asdict(AlphabetSizes()).items()}
    return AlphabetSizes(**(defaults | given))


def require_affordable(
    q: int, tables: dict[str, TableShape], rounds: int, evolutions: int, advice: str
) -> None:
    """Refuse tables too large to keep, or to cluster for `rounds` rounds in all."""

    def products(name: str, table: TableShape) -> int:
        cells = table.left * table.right
        comparisons = cells * (table.outputs + _CELL_OVERHEAD) + table.outputs * _SEEDING_OVERHEAD
        repeats = evolutions * CHANNEL_ROUNDS if in_channel(name) else rounds
        return comparisons * max(q, 4) * repeats

    minutes = sum(products(*item) for item in tables.items()) / _PRODUCTS_PER_SECOND / 60
    largest = max(table.left * table.right for table in tables.values())
    entries = sum(table.entries for table in tables.values())
    memory = largest * q * _BYTES_PER_PROBABILITY + entries * _BYTES_PER_ENTRY
    if minutes > MAX_MINUTES or memory > MAX_MEMORY_BYTES:
        stored = sum(table.stored_bytes for table in tables.values())
        raise InputError(
            f"paper tables of {stored / 1e6:,.1f} MB in GF({q}) would take about {minutes:,.0f} "
            f"minutes and {memory / 2**30:,.1f} GiB, and the limits are {MAX_MINUTES} minutes and "
            f"{MAX_MEMORY_BYTES >> 30} GiB; {advice}"
        )
