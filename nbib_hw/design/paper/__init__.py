"""Designs the paper's tables: a new set for each iteration of density evolution."""

import numpy as np

from nbib_hw.decoder.paper import AlphabetSizes, PaperTables, TableShape, table_shapes
from nbib_hw.design.designer import default_kind
from nbib_hw.design.ensemble import Ensemble
from nbib_hw.design.paper import cells
from nbib_hw.design.paper.evolution import Evolution
from nbib_hw.design.paper.limits import alphabet_sizes, require_affordable
from nbib_hw.design.paper.threshold import TYPICAL_EFFORT, TYPICAL_TRIALS, Search
from nbib_hw.design.request import Design, Request
from nbib_hw.errors import InputError
from nbib_hw.hints import Array
from nbib_hw.progress import progress

SIZES = {
    "channel_size": "indices of the channel tables (default: 128)",
    "product_size": "indices of the tables that multiply and divide by a weight (default: 256)",
    "sum_size": "indices of the check node's sum tables (default: 512)",
    "variable_size": "indices of the variable node's tables (default: 512)",
}

_PAPER_EBN0_DB = 1.5
_PAPER_ITERATIONS = 40
_ROUNDS = 4
# The least share of the channel's equivocation in the messages for the first and for the last set.
# More at the end leaves small alphabets no index sure enough to finish a frame; less wrecks slow
# frames.
_PACE = (0.75, 0.25)


def design(request: Request, **sizes: int) -> Design:
    ensemble, q = request.ensemble, request.ensemble.field.q
    _require_regular(ensemble)
    alphabets = alphabet_sizes(q, sizes)
    # Set 0 cannot read any answer, so even one iteration needs a second set to go on with.
    sets = max(2, request.iterations)
    shapes = table_shapes(ensemble.node_shape(request.sample_bits), alphabets, sets)
    searches = request.ebn0_db is None
    require_affordable(
        q,
        shapes,
        rounds=_ROUNDS * sets + searches * TYPICAL_EFFORT * _PAPER_ITERATIONS,
        evolutions=1 + searches * TYPICAL_TRIALS,
        advice=f"choose smaller alphabets or fewer iterations, or {_alternative(q)}",
    )
    ebn0_db = _design_point(request, alphabets) if request.ebn0_db is None else request.ebn0_db
    evolution = Evolution(ensemble, alphabets, request.sample_bits, ebn0_db, _ROUNDS, request.seed)
    tables = PaperTables(evolution.shape, alphabets, _evolve(evolution, shapes, sets))
    return Design(tables, evolution.sampling, ebn0_db)


def _require_regular(ensemble: Ensemble) -> None:
    advice = _alternative(ensemble.field.q)
    if ensemble.column_degree < 2 or ensemble.row_degree < 3:
        raise InputError(f"paper tables need columns of degree 2 and rows of 3 or more; {advice}")
    if not ensemble.has_full_columns:
        raise InputError(f"paper tables need a regular code, and this one is irregular; {advice}")


def _alternative(q: int) -> str:
    return f"use --tables {default_kind(q)}"


def _design_point(request: Request, alphabets: AlphabetSizes) -> float:
    """The threshold for 40 iterations, rounded up to 0.1 dB; or the paper's point, if it works."""
    ensemble = request.ensemble
    search = Search(ensemble, alphabets, request.sample_bits, _PAPER_ITERATIONS)
    degrees = ensemble.column_degree, ensemble.row_degree
    if ensemble.is_regular and (ensemble.field.q, *degrees) == (4, 3, 6):
        with progress("trying the paper's design point"):
            if search.trial(_PAPER_EBN0_DB).converged:
                return _PAPER_EBN0_DB
    return search.threshold(steps_per_db=10).ebn0_db


def _evolve(evolution: Evolution, shapes: dict[str, TableShape], sets: int) -> dict[str, Array]:
    lookups = {name: np.zeros(table[:3], dtype=np.uint16) for name, table in shapes.items()}
    floors = np.linspace(*_PACE, sets) * cells.equivocation(evolution.channel)
    with progress("designing tables", sets) as advance:
        for index, floor in enumerate(floors):
            # Density evolution would converge, but the frames that meet late tables have not.
            to_check = cells.held_back(evolution.update_variable(), floor)
            evolution.update_check(to_check, keep_alphabet=index == sets - 1)
            decision = cells.equality(to_check, evolution.from_check).argmax(axis=2)
            for name, table in {**evolution.lookups, "decision": decision}.items():
                # Set 0 was designed for one answer, the erasure, and this copies it to every index.
                lookups[name][index : index + 1] = table
            advance(1)
    return lookups
