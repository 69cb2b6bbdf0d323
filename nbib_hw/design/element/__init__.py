"""The designer of element tables."""

from itertools import islice

import numpy as np

from nbib_hw.decoder.element import MAX_ELEMENT_BITS, MIN_ELEMENT_BITS
from nbib_hw.design.element.evolution import count_answers, count_costs, evolve
from nbib_hw.design.element.fitting import Scale
from nbib_hw.design.ensemble import best_sampling, sample_likelihoods
from nbib_hw.design.request import Design, Request
from nbib_hw.errors import require_range

SIZES = {"element_bits": "bits for each field element of a message (default 3)"}


def design(request: Request, element_bits: int = 3) -> Design:
    require_range("element bits", element_bits, MIN_ELEMENT_BITS, MAX_ELEMENT_BITS)
    ensemble, rng = request.ensemble, np.random.default_rng(request.seed)
    shape = ensemble.node_shape(request.sample_bits)
    scale = Scale.even(1 << element_bits, 9.0)

    def attempt(ebn0_db: float, learn: bool) -> tuple[Design, bool, Scale]:
        sampling = best_sampling(request.sample_bits, ensemble.sigma(ebn0_db))
        likelihoods = sample_likelihoods(sampling, ensemble.sigma(ebn0_db))
        unit = scale.unit(element_bits + 2)
        tables = scale.rounded(shape, likelihoods, unit)
        excess, answers = np.zeros((2, 256)), np.zeros((2, tables.grades))
        for step in islice(evolve(ensemble, tables, likelihoods[:, 0], 128, rng), 40):
            if learn:
                excess += count_costs(step)
                answers += count_answers(step, tables)
            if step.error_rate < 1e-2:
                break
        fitted = scale.fitted(excess, answers, unit) if learn else scale
        return Design(tables, sampling, ebn0_db), step.error_rate < 1e-2, fitted

    for _ in range(2):
        low, high = -2.0, 14.0
        for _ in range(8):
            middle = (low + high) / 2
            low, high = (low, middle) if attempt(middle, False)[1] else (middle, high)
        for _ in range(5):
            result, _, scale = attempt(high, True)
    return result
