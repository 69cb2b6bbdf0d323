"""The joint distributions from which the paper's tables are designed.

A *message* is the array p(index, symbol). Each operation returns the *cells* of its table: the
array p(left index, right index, symbol) for the symbol that the table's output is to describe.
"""

import numpy as np
from scipy.optimize import brentq
from scipy.special import entr, softmax

from nbib_hw.codes.field import Field
from nbib_hw.design.clustering import posteriors
from nbib_hw.hints import Array

# An index that the design never meets keeps this much mass, and with it a meaning.
UNSEEN = 1e-30
_MAX_TILT = 200.0


def concatenation(low: Array, high: Array) -> Array:
    """The symbol whose lower bits one message describes, and whose higher bits the other."""
    return np.einsum("ax,by->abyx", low, high).reshape(len(low), len(high), -1)


def equality(left: Array, right: Array) -> Array:
    """The symbol that both messages describe."""
    return left[:, None] * (right * right.shape[1])


def addition(left: Array, right: Array) -> Array:
    """The sum of two independent symbols."""
    elements = np.arange(left.shape[1])
    shifted = right[:, elements[:, None] ^ elements].swapaxes(0, 1).reshape(len(elements), -1)
    return np.einsum("ax,xc->ac", left, shifted).reshape(len(left), *right.shape)


def multiplication(field: Field, message: Array, empty_share: float = 0) -> Array:
    """The symbol times an edge weight, which is the left index: any non-zero element alike.

    The weight 0 marks an empty slot. So that all symbols stay equally likely, each of its first q
    cells stands for a certain symbol; a decoder needs only the first.
    """
    cells = message[:, field.products[field.inverses]].swapaxes(0, 1) / (field.q - 1)
    cells[0] = UNSEEN * (np.arange(field.q) == 0)
    cells[1:] *= 1 - empty_share
    cells[0] += empty_share / field.q * np.eye(len(message), field.q)
    return cells


def division(field: Field, message: Array) -> Array:
    return multiplication(field, message)[field.inverses]


def erasure(q: int) -> Array:
    return np.full((1, q), 1 / q)


def balanced(message: Array) -> Array:
    """Makes the symbols equally likely again, since rounding errors would grow in every node."""
    return message / (message.sum(axis=0) * message.shape[1])


def equivocation(message: Array) -> float:
    """H(symbol | index) in bits."""
    return float((message.sum(axis=1) * _entropies(message)).sum())


def held_back(message: Array, least_equivocation: float) -> Array:
    """The message as it is in those frames whose messages have at least this equivocation.

    Conditioning many draws on their mean entropy weights each by exp(tilt · entropy). The indices
    keep their meaning, and only become more or less common.
    """
    entropies, log_masses = _entropies(message), np.log(message.sum(axis=1))

    def masses(tilt: float) -> Array:
        return softmax(log_masses + tilt * entropies)

    def excess(tilt: float) -> float:
        return float((masses(tilt) * entropies).sum()) - least_equivocation

    if excess(0) >= 0:
        return message
    tilt = brentq(excess, 0, _MAX_TILT) if excess(_MAX_TILT) > 0 else _MAX_TILT
    return balanced(masses(tilt).clip(UNSEEN)[:, None] * posteriors(message))


def _entropies(message: Array) -> Array:
    return entr(posteriors(message)).sum(axis=1) / np.log(2)
