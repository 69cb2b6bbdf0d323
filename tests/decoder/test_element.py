import numpy as np
import pytest

from nbib_hw.codes.field import Field
from nbib_hw.decoder.element import ElementTables
from nbib_hw.decoder.tables import NodeShape
from nbib_hw.errors import InputError
from tests.element_support import random_tables

SHAPE = NodeShape(Field(4), 3, 6, 3)
ARRAYS = {
    "sample_costs": [1, 3, 5, 6],
    "costs": [0, 2, 4, 7],
    "thresholds": [2, 4, 7],
    "levels": [0, 40, 70, 127],
    "pair_thresholds": [20, 60, 110],
    "overrule": np.triu(np.ones((4, 4), int), 1),
}


def tables_with(**changes):
    return ElementTables.from_arrays(SHAPE, {k: np.array(v) for k, v in (ARRAYS | changes).items()})


def test_the_pair_table_grades_the_sum_of_two_levels():
    expected = [[0, 1, 2, 3], [1, 2, 3, 3], [2, 3, 3, 3], [3, 3, 3, 3]]
    np.testing.assert_array_equal(tables_with().pair, expected)


def test_sizes_count_each_entry_at_its_width():
    tables = tables_with()
    assert tables.parameters() == {"element_bits": 2}
    assert tables.message_bits == 2 + 3 * 2
    assert tables.table_bytes == -(-(11 * 3 + 16 * 2 + 16) // 8)


@pytest.mark.parametrize("element_bits", [2, 3, 4, 5])
def test_tables_survive_their_arrays(element_bits):
    tables = random_tables(SHAPE, element_bits, largest_cost=255)
    copy = ElementTables.from_arrays(SHAPE, tables.to_arrays())
    for name in [*ARRAYS, "pair"]:
        np.testing.assert_array_equal(getattr(copy, name), getattr(tables, name))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"costs": [0, 1, 2]}, "cannot have 3 grades"),
        ({"costs": [1, 2, 4, 7]}, "grade 0 has a cost"),
        ({"costs": [0, 2, 4, 256]}, "'costs' has entries outside"),
        ({"sample_costs": [1, 3]}, "'sample_costs' has the wrong shape"),
        ({"thresholds": [0, 4, 7]}, "'thresholds' has entries outside"),
        ({"thresholds": np.uint8([4, 2, 7])}, "'thresholds' does not rise"),
        ({"levels": [0, 40, 40, 127]}, "'levels' does not rise"),
        ({"levels": [0, 40, 70, 128]}, "'levels' has entries outside"),
        ({"pair_thresholds": [60, 20, 110]}, "'pair_thresholds' does not rise"),
        ({"pair_thresholds": [20, 60, 128]}, "does not absorb"),
        ({"overrule": np.eye(4, dtype=int)}, "'overrule' does not rise"),
    ],
)
def test_tables_that_the_nodes_cannot_run_are_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        tables_with(**changes)
