from functools import partial

import numpy as np
import pytest

from nbib_hw.channel.awgn import transmit
from nbib_hw.channel.sampling import Sampling
from nbib_hw.codes.construction import construct_code
from nbib_hw.decoder.decoder import Decoder
from nbib_hw.decoder.trellis import TrellisTables
from nbib_hw.design.element.evolution import Evolution
from nbib_hw.design.ensemble import Ensemble
from nbib_hw.design.request import Design
from nbib_hw.design.scheduling import plan_schedule
from nbib_hw.design.trellis.checks import trellis_checks
from nbib_hw.model.engine.driver import Engine
from tests.element_support import tables_by_eye
from tests.support import irregular_code

CODES = {
    "regular": lambda: construct_code(16, 600, 2, 4),
    "irregular": lambda: irregular_code(16, 600, 220, 4, seed=0),
}


@pytest.mark.slow
@pytest.mark.parametrize("name, pairs", [("regular", 1), ("regular", 8), ("irregular", 4)])
def test_evolution_foretells_the_errors_of_a_long_code(name, pairs):
    code, sampling, rng = CODES[name](), Sampling(5, 0.15), np.random.default_rng(0)
    ensemble = Ensemble.of(code)
    shared = tables_by_eye(ensemble.node_shape(5), sampling, ensemble.sigma(2.0), 0.75)
    tables, checks = TrellisTables.of(shared, pairs), partial(trellis_checks, pairs)
    evolution = Evolution(ensemble, Design(tables, sampling, 2.0), 1024, rng, checks)
    engine = Engine(Decoder(plan_schedule(code, flooding=True), sampling, tables, 40, 2.0))
    codewords, received = transmit(code, 256, 2.0, rng)
    for iterations in (1, 2, 3):
        symbols = engine.decode(sampling.quantize(received), iterations, False).symbols
        assert evolution.step() == pytest.approx((symbols != codewords).mean(), rel=0.05)
