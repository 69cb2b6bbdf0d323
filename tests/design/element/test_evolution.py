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
from tests.design.examples import like_5g
from tests.element_support import tables_by_eye

SAMPLING = Sampling(5, 0.15)


def start(ensemble, ebn0_db):
    tables = tables_by_eye(ensemble.node_shape(5), SAMPLING, ensemble.sigma(ebn0_db), 0.75)
    if ensemble.is_punctured:
        tables = replace(tables, sample_costs=tables.sample_costs * (np.arange(16) > 0))
    design = Design(tables, SAMPLING, ebn0_db)
    return tables, Evolution(ensemble, design, 2048, np.random.default_rng(0))


CODES = {
    "regular": lambda: construct_code(4, 600, 3, 6),
    "columns of degree 2": lambda: construct_code(16, 600, 2, 4),
    "like 5G": lambda: like_5g(2, 128),
    "like 5G, punctured": lambda: like_5g(4, 128).with_link(punctured=range(256)),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CODES)
def test_evolution_foretells_the_errors_of_a_long_code(name):
    code = CODES[name]()
    tables, evolution = start(Ensemble.of(code), 1.6)
    engine = Engine(Decoder(plan_schedule(code, flooding=True), SAMPLING, tables, 40, 1.6))
    codewords, received = transmit(code, 400_000 // code.n, 1.6, np.random.default_rng(0))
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
