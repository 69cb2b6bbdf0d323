"""The check node of trellis tables, compiled, on the messages of `kernels.element`."""

from typing import NamedTuple, Self

from nbib_hw.hints import Array
from nbib_hw.kernels.compiling import inlined
from nbib_hw.kernels.element import Staircases, _climb, _translate
from nbib_hw.kernels.vector import load, minimum, splat, store, vectors, where


class Scratch(NamedTuple):
    """A row's minima for each deviation, and those that one group's leader is paired with."""

    first: Array
    second: Array
    slot: Array
    partner: Array
    partner_slot: Array

    @classmethod
    def of(cls, q: int) -> Self:
        return cls(*vectors(5, q))


@inlined
def answer_row(terms: Array, pairs: int, stairs: Staircases, scratch: Scratch, sums: Array) -> None:
    """`sums[j]` becomes the message about the sum of all `terms` but the j-th."""
    first, second, slot, partner, partner_slot = scratch
    q, top = len(first), splat(stairs.level_of_cost[-1, 1])
    for x in range(q):
        least, runner_up, where_least = top, top, splat(0)
        for j in range(len(terms)):
            level = load(terms[j], x)
            leads = level < least
            runner_up = where(leads, least, minimum(level, runner_up))
            least, where_least = minimum(level, least), where(leads, j, where_least)
            store(sums[j], x, 255)
        store(first, x, least)
        store(second, x, runner_up)
        store(slot, x, where_least)

    size = q // pairs
    for start in range(0, q, size):
        lead, lead_slot, offset = load(first, start), load(slot, start), splat(0)
        for y in range(1, size):
            leads = load(first, start + y) < lead
            lead, offset = minimum(load(first, start + y), lead), where(leads, y, offset)
            lead_slot = where(leads, load(slot, start + y), lead_slot)
        for x in range(q):
            other = load(slot, x ^ start)
            store(partner, x, where(other == lead_slot, 255, lead + load(first, x ^ start)))
            store(partner_slot, x, other)
        for low in range(0, q, size):
            _translate(partner[low : low + size], offset)
            _translate(partner_slot[low : low + size], offset)
        for j in range(len(terms)):
            answer, barred = sums[j], lead_slot == j
            for x in range(q):
                found = load(answer, x)
                better = where(load(partner_slot, x) == j, found, minimum(found, load(partner, x)))
                store(answer, x, where(barred, found, better))

    total = splat(0)
    for j in range(len(terms)):
        total = total ^ load(terms[j], q)
    for j in range(len(terms)):
        answer = sums[j]
        for x in range(1, q):
            single = where(load(slot, x) == j, load(second, x), load(first, x))
            store(answer, x, minimum(single, _climb(stairs.level_of_sum, load(answer, x))))
        store(answer, 0, top)
        store(answer, q, total ^ load(terms[j], q))
