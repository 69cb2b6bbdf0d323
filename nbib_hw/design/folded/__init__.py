"""Designs folded tables: one set for all iterations, at a point just above their threshold."""

import numpy as np

from nbib_hw.decoder.folded import require_feasible
from nbib_hw.design.ensemble import best_sampling
from nbib_hw.design.folded.evolution import Evolution
from nbib_hw.design.request import Design, Request
from nbib_hw.progress import progress

SIZES = {"classes": "classes of folded messages (default: 16 in GF(2), 21 in GF(4), 24 in GF(8))"}

_DEFAULT_CLASSES = {2: 16, 4: 21}
_SEARCH_PASSES = 25
_DESIGN_PASSES = 50
_MARGIN_DB = 0.1


def design(request: Request, classes: int | None = None) -> Design:
    ensemble = request.ensemble
    shape = ensemble.node_shape(request.sample_bits)
    if classes is None:
        classes = _DEFAULT_CLASSES.get(shape.field.q, 24)
    require_feasible(shape, classes)
    evolution = Evolution(ensemble, shape, classes, np.random.default_rng(request.seed))
    with progress("Designing folded tables", _SEARCH_PASSES + _DESIGN_PASSES) as advance:
        threshold_db = 3.0
        for _ in range(_SEARCH_PASSES):
            sigma = ensemble.sigma(threshold_db)
            evolution.improve(best_sampling(shape.sample_bits, sigma), sigma)
            threshold_db += float(np.clip(0.8 * evolution.shortfall, -1, 1))
            advance(1)
        ebn0_db = (
            round(threshold_db + _MARGIN_DB, 2) if request.ebn0_db is None else request.ebn0_db
        )
        sigma = ensemble.sigma(ebn0_db)
        sampling = best_sampling(shape.sample_bits, sigma)
        evolution.restart()
        for _ in range(_DESIGN_PASSES):
            evolution.improve(sampling, sigma)
            advance(1)
    return Design(evolution.tables, sampling, ebn0_db)
