from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

from nbib_hw.channel.awgn import transmit
from nbib_hw.channel.sampling import Sampling
from nbib_hw.codes.construction import construct_code
from nbib_hw.codes.field import Field
from nbib_hw.decoder.decoder import Decoder
from nbib_hw.design.element.bottleneck import ideal_costs
from nbib_hw.design.element.evolution import Evolution
from nbib_hw.design.ensemble import Ensemble
from nbib_hw.design.request import Design
from nbib_hw.design.scheduling import plan_schedule
from nbib_hw.model.engine.driver import Engine
from tests.element_support import tables_by_eye

SAMPLING = Sampling(5, 0.15)


def start(ensemble, ebn0_db):
    tables = tables_by_eye(ensemble.node_shape(5), SAMPLING, ensemble.sigma(ebn0_db), 0.75)
    design = Design(tables, SAMPLING, ebn0_db)
    return tables, Evolution(ensemble, design, 2048, np.random.default_rng(0))


@pytest.mark.parametrize(("q", "dv", "dc"), [(4, 3, 6), (16, 2, 4)])
def test_evolution_foretells_the_errors_of_a_long_code(q, dv, dc):
    code = construct_code(q, 600, dv, dc)
    tables, evolution = start(Ensemble.of(code), 1.6)
    engine = Engine(Decoder(plan_schedule(code, flooding=True), SAMPLING, tables, 40, 1.6))
    codewords, received = transmit(code, 640, 1.6, np.random.default_rng(0))
    for iterations in (1, 2, 3):
        symbols = engine.decode(SAMPLING.quantize(received), iterations, False).symbols
        assert evolution.step() == pytest.approx((symbols != codewords).mean(), rel=0.04)


def test_the_first_messages_have_the_channels_errors_and_costs():
    ensemble = Ensemble.regular(Field(2), 3, 6)
    _, evolution = start(ensemble, 1.0)
    evolution.step()
    to_checks, answers = evolution.joints()
    wrong = ndtr(-1 / ensemble.sigma(1.0))
    assert to_checks[1].sum() / to_checks.sum() == pytest.approx(wrong, rel=1e-3)
    assert answers[1].sum() / answers.sum() == pytest.approx((1 - (1 - 2 * wrong) ** 5) / 2, 0.02)
    common = np.flatnonzero(to_checks[1] > 200)
    assert len(common) > 4
    np.testing.assert_allclose(ideal_costs(to_checks)[common], 0.06 * common, atol=0.04)


def test_each_degree_counts_by_its_share_of_the_edges():
    def second_step(column_edges, row_edges):
        ensemble = replace(Ensemble.regular(Field(4), 3, 6), column_edges=column_edges)
        _, evolution = start(replace(ensemble, row_edges=row_edges), 1.0)
        return [evolution.step() for _ in range(2)]

    rows = [second_step({3: 1.0}, {degree: 1.0})[0] for degree in (1, 9)]
    mixed = second_step({3: 1.0}, {1: 0.3, 9: 0.7})[0]
    assert mixed == pytest.approx(0.3 * rows[0] + 0.7 * rows[1], rel=0.03)
    columns = [second_step(edges, {4: 1.0})[1] for edges in ({1: 1.0}, {1: 0.5, 4: 0.5}, {4: 1.0})]
    assert columns[0] > 1.2 * columns[1] > 1.2**2 * columns[2]
