import itertools

import numpy as np
import pytest

from nbib_hw.codes.field import Field
from nbib_hw.decoder.folded import FoldedTables, require_feasible
from nbib_hw.decoder.folded_alphabet import Alphabet
from nbib_hw.decoder.tables import NodeShape
from nbib_hw.errors import InputError
from tests.folded_support import random_tables


def test_the_maps_of_gf4_are_all_its_permutations():
    assert set(map(tuple, Alphabet(Field(4), 2).maps)) == set(itertools.permutations(range(4)))


@pytest.mark.parametrize("field", [Field(2), Field(4), Field(8), Field(8, 13)], ids=str)
def test_maps_form_a_group_that_acts_on_messages(field):
    alphabet = Alphabet(field, 3)
    maps, x = alphabet.maps, np.arange(field.q)
    np.testing.assert_array_equal(maps[alphabet.compose], maps[:, maps])
    assert (np.take_along_axis(maps[alphabet.inverse], maps, axis=1) == x).all()
    np.testing.assert_array_equal(maps[alphabet.weight_maps[1:]], field.products[1:])

    best = np.arange(alphabet.size) % field.q
    np.testing.assert_array_equal(alphabet.images % field.q, maps[:, best])
    assert (alphabet.class_of[alphabet.images] == alphabet.class_of).all()


def test_sixteen_classes_need_no_packing():
    alphabet = Alphabet(Field(4), 16)
    np.testing.assert_array_equal(alphabet.class_of, np.arange(alphabet.size) >> 3 & 15)


def test_table_bytes_count_every_stored_entry():
    tables = random_tables(4, 21, 3, 6)
    arrays = tables.to_arrays()
    widths = {"channel": 7, "variable": 9, "check": 9, "leads": 5}
    assert all(int(array.max()).bit_length() == widths[name] for name, array in arrays.items())
    assert tables.table_bytes == np.ceil(sum(a.size * widths[n] for n, a in arrays.items()) / 8)


@pytest.mark.parametrize("name", ["channel", "variable", "check", "leads"])
@pytest.mark.parametrize(
    "damage", [lambda a: a + 600.0, lambda a: a.astype(int) + 600, lambda a: a[..., 1:]]
)
def test_damaged_arrays_are_refused(name, damage):
    tables = random_tables(4, 5, 3, 6)
    arrays = tables.to_arrays()
    with pytest.raises(InputError, match=name):
        FoldedTables.from_arrays(tables.shape, {**arrays, name: damage(arrays[name])})


@pytest.mark.parametrize(
    ("q", "sample_bits", "classes", "cause"),
    [
        (16, 5, 12, r"only up to GF\(8\)"),
        (256, 8, 12, r"only up to GF\(8\)"),
        (8, 8, 12, "--sample-bits"),
        (8, 5, 100, "--classes"),
        (2, 5, 10**400, "--classes"),
    ],
    ids=["GF(16)", "GF(256)", "samples", "classes", "absurd"],
)
def test_large_tables_are_refused_with_their_size(q, sample_bits, classes, cause):
    other = "trellis" if q > 64 else "element"
    with pytest.raises(InputError, match=rf"would take [\d,]+ kB.*{cause}.*--tables {other}"):
        require_feasible(NodeShape(Field(q), sample_bits, 6, 3), classes)


def test_one_class_is_refused():
    with pytest.raises(InputError, match="at least 2 classes"):
        require_feasible(NodeShape(Field(4), 5, 6, 3), 1)
