"""Folded tables of random entries, in which any slip of an index shows."""

import numpy as np

from nbib_hw.codes.field import Field
from nbib_hw.decoder.folded import LEAD_BITS, FoldedTables, check_spans, variable_spans
from nbib_hw.decoder.folded_alphabet import Alphabet
from nbib_hw.decoder.tables import NodeShape


def random_tables(q, classes, dv, dc, sample_bits=4):
    rng = np.random.default_rng(classes)
    shape = NodeShape(Field(q), sample_bits, dc, dv)
    alphabet = Alphabet(shape.field, classes)
    arrays = {
        "channel": rng.integers(alphabet.forms, size=1 << (sample_bits - 1) * shape.field.bits),
        "variable": rng.integers(
            alphabet.size, size=(len(variable_spans(shape)), classes, alphabet.size)
        ),
        "check": rng.integers(
            alphabet.size, size=(len(check_spans(shape)), classes, alphabet.forms)
        ),
        "leads": rng.integers(1 << LEAD_BITS, size=(2, classes, q)),
    }
    return FoldedTables.from_arrays(shape, arrays)
