"""The different codes that the stored entries of one matrix may stand for."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from nbib_hw.codes.code import Code
from nbib_hw.codes.field import DEFAULT_POLYNOMIALS
from nbib_hw.errors import InputError
from nbib_hw.files.matrices.conventions import CONVENTIONS, Meaning
from nbib_hw.files.matrices.entries import Entries


def candidate_codes(
    entries: Entries, q: int | None, coefficients: str | None, polynomial: int | None
) -> list[tuple[str, Code]]:
    """Each with its convention, the more usual first. An option that is given is not varied."""
    usual_first = list(dict.fromkeys([*entries.conventions, *CONVENTIONS]))
    conventions = [coefficients] if coefficients else usual_first
    q = _field_size(entries, q, conventions, polynomial)
    codes: dict[bytes, tuple[str, Code]] = {}
    for meaning in _meanings(entries, q, conventions, polynomial):
        code = entries.to_code(meaning)
        codes.setdefault(_fingerprint(code), (meaning.coefficients, code))
    return list(codes.values())


def _field_size(
    entries: Entries, q: int | None, conventions: list[str], polynomial: int | None
) -> int:
    sizes, errors = [], []
    for convention in conventions:
        try:
            sizes.append(entries.interpret(q, convention, polynomial).field.q)
        except InputError as error:
            errors.append(error)
    if not sizes:
        raise errors[0]
    return min(sizes)


def _meanings(
    entries: Entries, q: int, conventions: list[str], polynomial: int | None
) -> Iterator[Meaning]:
    usual = entries.polynomial or DEFAULT_POLYNOMIALS[q]
    for each in [polynomial] if polynomial else [usual, *range(q + 1, 2 * q, 2)]:
        for convention in conventions:
            # The polynomial may be reducible, or the convention may not fit it or the values.
            with suppress(InputError):
                yield entries.interpret(q, convention, each)


def _fingerprint(code: Code) -> bytes:
    """What each edge does to a symbol's bits, once every row is scaled to begin with 1."""
    field = code.field
    leading = code.values[np.searchsorted(code.rows, code.rows)]
    scaled = field.multiply(code.values, field.inverses[leading])
    return field.multiply(scaled[:, None], 1 << np.arange(field.bits)).tobytes()
