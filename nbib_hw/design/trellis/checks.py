"""The trellis check node in sampled density evolution."""

import numpy as np

from nbib_hw.design.element.population import NOBODY, Population, Sources, fetch
from nbib_hw.design.ensemble import Ensemble
from nbib_hw.hints import Array
from nbib_hw.kernels.compiling import compiled_in_place
from nbib_hw.kernels.element import Staircases
from nbib_hw.kernels.trellis import Scratch, answer_row
from nbib_hw.kernels.vector import vectors


def trellis_checks(
    pairs: int, ensemble: Ensemble, population: Population, stairs: Staircases, to_checks: Array
) -> Array:
    """With `pairs` given, these are `CheckNodes`.

    An edge's own message is drawn too: where it leads a group, the edge goes without that pair.
    """
    q, types = ensemble.field.q, ensemble.types
    own = population.neighbours(np.eye(len(types)), 1)
    others = population.neighbours(types.at_row, ensemble.row_degree - 1)
    sources = Sources(*map(np.concatenate, zip(own, others, strict=True)))
    terms, sums = vectors(2, ensemble.row_degree, q + 1)
    answers = vectors(len(population), q + 1)
    _answer(stairs, to_checks, sources, Scratch.of(q, pairs), terms, sums, answers)
    return answers


@compiled_in_place
def _answer(
    stairs: Staircases,
    messages: Array,
    sources: Sources,
    scratch: Scratch,
    terms: Array,
    sums: Array,
    answers: Array,
) -> None:
    """Ties go to the earliest slot, so the blocks take turns at the slots."""
    for block in range(len(answers)):
        degree = 1
        while degree < len(terms) and sources.blocks[degree, block] != NOBODY:
            degree += 1
        for edge in range(degree):
            source, turn = sources.blocks[edge, block], sources.turns[edge, block]
            fetch(messages[source], turn, terms[(block + edge) % degree])
        answer_row(terms[:degree], stairs, scratch, sums[:degree])
        fetch(sums[block % degree], 0, answers[block])
