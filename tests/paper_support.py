"""Paper tables for the tests: small designed ones, and ones of random entries."""

from dataclasses import asdict

import numpy as np

from nbib_hw.codes.field import Field
from nbib_hw.decoder.paper import AlphabetSizes, PaperTables, table_shapes
from nbib_hw.decoder.tables import NodeShape
from tests.support import small_decoder

SMALL = asdict(AlphabetSizes(32, 32, 48, 64))


def small_paper_decoder(q=4, **options):
    return small_decoder("paper", q, **(SMALL | options))


def random_tables(q, dv, dc, sizes, sets=3, sample_bits=3):
    """Nothing commutes in these, so a swapped input or a wrong set shows at once."""
    shape, alphabets = NodeShape(Field(q), sample_bits, dc, dv), AlphabetSizes(*sizes)
    rng = np.random.default_rng(q)
    lookups = {
        name: rng.integers(table.outputs, size=table[:3], dtype=np.uint16)
        for name, table in table_shapes(shape, alphabets, sets).items()
    }
    return PaperTables(shape, alphabets, lookups)
