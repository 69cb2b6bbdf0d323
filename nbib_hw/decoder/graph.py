"""A node as a graph of two-input operations. The designer, the model and the RTL all walk it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Step:
    """Combines two earlier values. Values are numbered: the node's inputs, then each step's result.

    `spans` counts the inputs behind each operand. Steps with equal spans see the same statistics,
    so they can share a table.
    """

    left: int
    right: int
    spans: tuple[int, int]


@dataclass(frozen=True)
class NodeGraph:
    inputs: int
    steps: tuple[Step, ...]
    outputs: tuple[int, ...]

    def walk(self, inputs: Sequence[T], combine: Callable[[Step, T, T], T]) -> list[T]:
        """The node's outputs, given what one step does."""
        values = list(inputs)
        for step in self.steps:
            values.append(combine(step, values[step.left], values[step.right]))
        return [values[output] for output in self.outputs]

    @property
    def depth(self) -> int:
        return max(self.walk([0] * self.inputs, lambda _, left, right: max(left, right) + 1))


class GraphBuilder:
    """Collects steps, and hands back the earlier result where one is asked for twice."""

    def __init__(self, inputs: int) -> None:
        self._inputs = inputs
        self._spans = [1] * inputs
        self._results: dict[Step, int] = {}

    def combine(self, left: int, right: int) -> int:
        if self._spans[left] < self._spans[right]:
            left, right = right, left
        step = Step(left, right, (self._spans[left], self._spans[right]))
        if step not in self._results:
            self._results[step] = len(self._spans)
            self._spans.append(sum(step.spans))
        return self._results[step]

    def tree(self, values: Sequence[int]) -> int:
        if len(values) == 1:
            return values[0]
        left, right = _halves(values)
        return self.combine(self.tree(left), self.tree(right))

    def chain(self, values: Sequence[int]) -> int:
        return values[0] if len(values) == 1 else self.combine(self.chain(values[:-1]), values[-1])

    def finish(self, outputs: Sequence[int]) -> NodeGraph:
        return NodeGraph(self._inputs, tuple(self._results), tuple(outputs))


@cache
def check_tree(degree: int) -> NodeGraph:
    """Output i combines every input but i, in 3·(degree − 2) steps and logarithmic depth."""
    builder = GraphBuilder(degree)

    def descend(group: Sequence[int], outside: int) -> list[int]:
        if len(group) == 1:
            return [outside]
        left, right = _halves(group)
        return [
            *descend(left, builder.combine(outside, builder.tree(right))),
            *descend(right, builder.combine(outside, builder.tree(left))),
        ]

    thirds = [range(degree * i // 3, degree * (i + 1) // 3) for i in range(3)]
    sums = [builder.tree(third) for third in thirds]
    outputs = []
    for i, third in enumerate(thirds):
        outputs += descend(third, builder.combine(sums[i - 2], sums[i - 1]))
    return builder.finish(outputs)


@cache
def chain(inputs: int) -> NodeGraph:
    """One output that takes in the inputs one after another, as a variable node does."""
    builder = GraphBuilder(inputs)
    return builder.finish([builder.chain(range(inputs))])


def _halves(values: Sequence[int]) -> tuple[Sequence[int], Sequence[int]]:
    middle = (len(values) + 1) // 2
    return values[:middle], values[middle:]
