"""The designer of trellis tables."""

from dataclasses import replace

from nbib_hw.decoder.element import ElementTables
from nbib_hw.decoder.trellis import TrellisTables, require_pairs
from nbib_hw.design import element
from nbib_hw.design.request import Design, Request

SIZES = {"pairs": "pairs of deviations that a check tries for each element (default: by the field)"}

_DEFAULT_PAIRS = {2: 1, 4: 2, 8: 4, 16: 4, 32: 8, 64: 8, 128: 16, 256: 16}


def default_sizes(q: int) -> dict[str, int]:
    return element.default_sizes(q) | {"pairs": _DEFAULT_PAIRS[q]}


def design(request: Request, pairs: int | None = None) -> Design:
    """The element tables for the same request, read by the trellis check."""
    q = request.ensemble.field.q
    pairs = _DEFAULT_PAIRS[q] if pairs is None else pairs
    require_pairs(q, pairs)
    found = element.design(request)
    assert isinstance(found.tables, ElementTables)
    return replace(found, tables=TrellisTables.of(found.tables, pairs))
