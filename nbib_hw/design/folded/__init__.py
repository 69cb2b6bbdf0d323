"""Designs folded tables: one set for all iterations, at a point just above their threshold."""

import numpy as np

from nbib_hw.decoder.folded import require_feasible
from nbib_hw.decoder.tables import NodeShape
from nbib_hw.design.exit_analysis import sum_product_threshold
from nbib_hw.design.folded.centroids import Centroids
from nbib_hw.design.folded.irregular import evolve
from nbib_hw.design.folded.regular import Evolution
from nbib_hw.design.request import Design, Request
from nbib_hw.progress import progress

SIZES = {"classes": "classes of folded messages (default: 16 in GF(2), 21 in GF(4), 12 in GF(8))"}

_DEFAULT_CLASSES = {2: 16, 4: 21}
_WIDE_FIELD_CLASSES = 12
_TASK = "Designing folded tables"
# KL-means moves classes slowly, so they are found afresh as the states and weights settle.
_SEARCHES, _SEARCH_PASSES = 3, 7
_DESIGN_PASSES = 20
_RUNS, _FRESH_RUNS = 8, (0, 1, 3)
_START_DB = 2.5
_MARGIN_DB = 0.05
# Tables for a channel further from the threshold than this fail at every useful noise level.
_BELOW_DB, _ABOVE_DB = 1.0, 4.0


def default_sizes(q: int) -> dict[str, int]:
    return {"classes": _DEFAULT_CLASSES.get(q, _WIDE_FIELD_CLASSES)}


def design(request: Request, classes: int | None = None) -> Design:
    ensemble = request.ensemble
    shape = ensemble.node_shape(request.sample_bits)
    if classes is None:
        classes = default_sizes(shape.field.q)["classes"]
    require_feasible(shape, classes)
    if ensemble.has_full_columns and not ensemble.is_punctured:
        return _with_classes_for_each_step(request, shape, classes)
    return _with_shared_classes(request, shape, classes)


def _with_classes_for_each_step(request: Request, shape: NodeShape, classes: int) -> Design:
    evolution = Evolution(request.ensemble, shape, classes, np.random.default_rng(request.seed))
    with progress(_TASK, _SEARCHES * _SEARCH_PASSES + _DESIGN_PASSES) as advance:
        threshold_db = _START_DB
        for _ in range(_SEARCHES):
            evolution.restart()
            for _ in range(_SEARCH_PASSES):
                evolution.improve(threshold_db)
                threshold_db += min(max(evolution.shortfall, -1), 1)
                advance(1)
        ebn0_db = _design_point(threshold_db, request.ebn0_db)
        evolution.restart()
        for _ in range(_DESIGN_PASSES):
            evolution.improve(ebn0_db)
            advance(1)
        evolution.finish(ebn0_db)
    return Design(evolution.tables, evolution.sampling, ebn0_db)


def _with_shared_classes(request: Request, shape: NodeShape, classes: int) -> Design:
    ensemble, rng = request.ensemble, np.random.default_rng(request.seed)
    with progress(_TASK, _RUNS) as advance:
        centroids = Centroids.first_guess(shape, classes, ensemble.is_punctured, rng)
        threshold_db = lowest_db = sum_product_threshold(ensemble)
        for run in range(_RUNS):
            # A run can only raise its Eb/N0, so it starts below the last one's.
            start_db = (lowest_db + threshold_db) / 2
            threshold_db, belief_cells, sum_cells = evolve(ensemble, centroids, start_db)
            afresh = rng if run in _FRESH_RUNS else None
            centroids = centroids.fitted(belief_cells, sum_cells, afresh)
            advance(1)
    ebn0_db = _design_point(threshold_db, request.ebn0_db)
    sigma = ensemble.sigma(ebn0_db)
    return Design(centroids.tables(sigma), centroids.sampling(sigma), ebn0_db)


def _design_point(threshold_db: float, requested_db: float | None) -> float:
    if requested_db is None:
        return round(threshold_db + _MARGIN_DB, 2)
    lowest, highest = round(threshold_db - _BELOW_DB, 2), round(threshold_db + _ABOVE_DB, 2)
    return min(max(requested_db, lowest), highest)
