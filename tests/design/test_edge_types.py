import numpy as np
import pytest

from nbib_hw.design.edge_types import EdgeTypes
from nbib_hw.design.element.population import NOBODY, Population
from tests.design.examples import like_5g
from tests.support import irregular_code


def test_each_row_of_a_5g_code_has_at_most_one_column_of_degree_one():
    types = EdgeTypes.of(like_5g(2, 8).with_link(punctured=range(16)))
    lone = types.column_degrees == 1
    lone_neighbours = types.at_row @ lone
    assert not lone_neighbours[lone].any()
    assert set(lone_neighbours[~lone].round(9)) == {0, 1}
    assert types.symbol_shares @ lone == pytest.approx(9 / 16)
    assert types.symbol_shares @ types.punctured == pytest.approx(2 / 16)


def test_any_matrix_has_few_types_and_keeps_its_mean_degrees():
    code = irregular_code(2, 300, 200, 12, seed=0).with_link(punctured=range(40))
    types = EdgeTypes.of(code)
    assert 4 < len(types) <= 32
    columns, rows = code.column_degrees[code.columns], code.row_degrees[code.rows]
    assert types.shares @ types.column_degrees == pytest.approx(columns.mean())
    assert types.shares @ types.row_degrees == pytest.approx(rows.mean())


def test_a_population_hears_each_type_as_often_as_the_matrix_does():
    types = EdgeTypes.of(irregular_code(2, 60, 40, 4, seed=0))
    population = Population(types, 20_000, np.random.default_rng(0))
    blocks, _ = population.neighbours(types.at_column, 3)
    hearers = np.broadcast_to(population.types, blocks.shape)[blocks != NOBODY]
    counts = np.zeros_like(types.at_column)
    np.add.at(counts, (hearers, population.types[blocks[blocks != NOBODY]]), 1)
    found = counts / np.bincount(population.types)[:, None]
    np.testing.assert_allclose(found, types.at_column, atol=0.03)
