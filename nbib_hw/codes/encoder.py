"""A systematic encoder for any parity-check matrix."""

import numpy as np
from numpy.typing import ArrayLike

from nbib_hw.codes.checks import as_numbers, first, is_whole, ordinal
from nbib_hw.codes.code import Code
from nbib_hw.codes.planes import accumulate, pack, unpack, zero_vectors
from nbib_hw.errors import InputError
from nbib_hw.hints import Array

_BLOCK_FRAMES = 1000


def information_positions(code: Code) -> Array:
    """The k columns, in rising order, at which a codeword holds its message."""
    return code.free_columns[code.reduced.elimination.information] if code.k else np.zeros(0, int)


def encode(code: Code, messages: ArrayLike) -> Array:
    """Codewords of shape (..., n) from messages of shape (..., k), as polynomial-basis symbols."""
    given = as_numbers(messages, "messages")
    if given.shape[-1:] != (code.k,):
        raise InputError(f"messages must have shape (frames, {code.k}), not {given.shape}")
    leading = given.shape[:-1]
    symbols = checked_symbols(given.reshape(int(np.prod(leading)), code.k), code.field.q)
    if not code.k:
        return np.zeros((*leading, code.n), dtype=np.uint8)
    words = np.empty((len(symbols), code.reduced.n), dtype=np.uint8)
    for start in range(0, len(symbols), _BLOCK_FRAMES):
        block = slice(start, start + _BLOCK_FRAMES)
        words[block] = _encode_columns(code.reduced, symbols[block].T.copy()).T
    return code.with_zeros(words).reshape(*leading, code.n)


def checked_symbols(messages: Array, q: int, first_frame: int = 0) -> Array:
    """Messages of shape (frames, k) as uint8, if every entry is an element of GF(q)."""
    wrong = (messages < 0) | (messages >= np.int16(q))
    if messages.dtype.kind == "f":
        wrong |= ~is_whole(messages)
    if (index := first(wrong)) is not None:
        raise InputError(
            f"the {ordinal(first_frame + index // messages.shape[1])} message holds "
            f"{messages.flat[index]:g}, which is out of range: "
            f"symbols of GF({q}) are integers from 0 to {q - 1}"
        )
    return messages.astype(np.uint8, copy=False)


def _encode_columns(code: Code, messages: Array) -> Array:
    """Encode messages of shape (k, frames), with one frame in each lane of the vectors."""
    plan, field, frames = code.elimination, code.field, messages.shape[1]
    vectors = zero_vectors(code.n + len(plan.core), field.bits, frames)
    vectors[plan.information] = pack(messages, field.bits)
    accumulate(vectors, *plan.substitution, field.products)
    if len(plan.core):
        accumulate(vectors, *plan.residuals, field.products)
        for residual, factors in enumerate(plan.core_inverse, start=code.n):
            sources = np.full_like(plan.core, residual)
            accumulate(vectors, plan.core, sources, factors, field.products)
        vectors[plan.triangle] = 0
        accumulate(vectors, *plan.substitution, field.products)
    return unpack(vectors[: code.n], frames)
