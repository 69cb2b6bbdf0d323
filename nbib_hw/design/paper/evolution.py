"""The paper's discrete density evolution, of which the tables are a by-product."""

from collections.abc import Callable

import numpy as np
from scipy.special import logit

from nbib_hw.decoder.graph import NodeGraph, Step, chain
from nbib_hw.decoder.paper import (
    AlphabetSizes,
    channel_tree,
    erased_cells,
    in_channel,
    table_name,
    table_shapes,
)
from nbib_hw.design.clustering import kl_means, merge_cells, posteriors, seed_centroids
from nbib_hw.design.ensemble import Ensemble, best_sampling, sample_likelihoods, with_erasure
from nbib_hw.design.paper import cells
from nbib_hw.hints import Array

# The channel's tables are designed once, and what they lose is lost to every iteration.
CHANNEL_ROUNDS = 50
# Centroids follow a slow change, but are drawn anew when equivocation over information trebles.
_MAX_DRIFT = np.log(3)
_LEAST_SHARE = 1e-3


class Evolution:
    """Follows the messages of a column-regular ensemble through the iterations, at one Eb/N0.

    `lookups[name][left, right]` are the newest tables, each from `rounds` rounds of KL-means.
    """

    def __init__(
        self,
        ensemble: Ensemble,
        sizes: AlphabetSizes,
        sample_bits: int,
        ebn0_db: float,
        rounds: int = 1,
        seed: int = 0,
    ) -> None:
        sigma = ensemble.sigma(ebn0_db)
        rng = np.random.default_rng(seed)
        self.shape = ensemble.node_shape(sample_bits)
        types, self._erasing = ensemble.types, ensemble.is_punctured
        punctured_share = types.shares @ types.punctured
        self._empty_share = 1 - types.shares @ (types.row_degrees - 1) / (self.shape.row_width - 1)
        self.sampling = best_sampling(sample_bits, sigma, self._erasing)
        self.lookups: dict[str, Array] = {}
        self._bottlenecks = {
            name: _Bottleneck(table.outputs, CHANNEL_ROUNDS if in_channel(name) else rounds, rng)
            for name, table in table_shapes(self.shape, sizes, sets=1).items()
        }
        sample = sample_likelihoods(self.sampling, sigma) / 2
        sent = self._design_channel(with_erasure(sample) if self._erasing else sample)
        self.channel = (1 - punctured_share) * sent
        self.channel[0] += punctured_share / ensemble.field.q
        self.from_check = cells.erasure(ensemble.field.q)

    def update_variable(self) -> Array:
        """Design the variable node for the newest answers, and return its message."""
        graph = chain(self.shape.column_width)
        inputs = [self.channel] + [self.from_check] * (graph.inputs - 1)
        return self._walk("variable", graph, inputs, cells.equality)

    def update_check(self, to_check: Array, keep_alphabet: bool = False) -> None:
        """Design the check node for this message, and keep its answer as `from_check`."""
        field = self.shape.field
        term = self._compress("multiply", cells.multiplication(field, to_check, self._empty_share))
        if self._empty_share:
            self.lookups["multiply"][0] = self.lookups["multiply"][0, 0]
        # All of a check's chains see the same statistics, so one stands for them all.
        graph = chain(self.shape.row_width - 1)
        total = self._walk("sum", graph, [term] * graph.inputs, cells.addition)
        answers = cells.division(field, total)
        if keep_alphabet:
            labels, _ = kl_means(answers.reshape(-1, field.q), posteriors(self.from_check), 1)
            labels[self._erased("divide", answers)] = 0
            self.lookups["divide"] = labels.reshape(answers.shape[:2])
        else:
            self.from_check = self._compress("divide", answers)

    def _design_channel(self, sample: Array) -> Array:
        bits = self.shape.field.bits
        by_twos_complement = np.roll(sample, len(sample) // 2, axis=0)
        inputs = [by_twos_complement] * bits + [np.ones((1, 1))] * (bits == 1)
        return self._walk("channel", channel_tree(bits), inputs, cells.concatenation)

    def _walk(
        self,
        node: str,
        graph: NodeGraph,
        inputs: list[Array],
        operation: Callable[[Array, Array], Array],
    ) -> Array:
        messages: dict[str, Array] = {}

        def combine(step: Step, left: Array, right: Array) -> Array:
            name = table_name(node, step)
            if name not in messages:
                messages[name] = self._compress(name, operation(left, right))
            return messages[name]

        return graph.walk(inputs, combine)[0]

    def _compress(self, name: str, table: Array) -> Array:
        joint = table.reshape(-1, table.shape[2])
        labels, message = self._bottlenecks[name].compress(joint, self._erased(name, table))
        self.lookups[name] = labels.reshape(table.shape[:2])
        return message

    def _erased(self, name: str, table: Array) -> Array:
        return np.flatnonzero(erased_cells(name, *table.shape[:2]) & self._erasing)


class _Bottleneck:
    """Designs one table in iteration after iteration, each time from the last one's centroids."""

    def __init__(self, outputs: int, rounds: int, rng: np.random.Generator) -> None:
        self._outputs, self._rounds, self._rng = outputs, rounds, rng
        self._centroids: Array | None = None
        self._log_odds_when_drawn = 0.0

    def compress(self, joint: Array, erased: Array) -> tuple[Array, Array]:
        """Each cell's index, and the message that these indices make.

        If any cells are `erased`, index 0 is theirs, and favours no symbol.
        """
        if len(joint) <= self._outputs:
            labels = np.roll(np.arange(len(joint)), erased[0] if len(erased) else 0)
            return self._merged(joint, labels, posteriors(joint)[labels.argsort()], erased)

        drawn = self._centroids is None
        if self._centroids is None:
            self._centroids = seed_centroids(joint, self._outputs, self._rng)
        labels, self._centroids = kl_means(
            joint, self._centroids, self._rounds, uniform_first=len(erased) > 0
        )
        labels, message = self._merged(joint, labels, self._centroids, erased)
        share = cells.equivocation(message) / np.log2(joint.shape[1])
        log_odds = logit(np.clip(share, _LEAST_SHARE, 1 - _LEAST_SHARE))
        if drawn:
            self._log_odds_when_drawn = log_odds
        elif abs(log_odds - self._log_odds_when_drawn) > _MAX_DRIFT:
            self._centroids = None
        return labels, message

    def _merged(
        self, joint: Array, labels: Array, centroids: Array, erased: Array
    ) -> tuple[Array, Array]:
        labels[erased] = 0
        merged = merge_cells(joint, labels, self._outputs)
        message = merged + cells.UNSEEN * np.resize(centroids, merged.shape)
        if not len(erased):
            return labels, cells.balanced(message)
        erasure = np.full((1, joint.shape[1]), message[0].mean())
        rest = cells.balanced(message[1:]) * message[1:].sum()
        return labels, np.concatenate([erasure, rest]) / message.sum()
