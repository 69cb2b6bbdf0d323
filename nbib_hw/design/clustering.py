"""The information bottleneck as KL-means: k-means under the Kullback-Leibler divergence.

`joint[cell, x]` is the probability of a cell together with the symbol x, at any scale. A centroid
is a posterior on x. With a group of permutations `maps` of shape (G, q), each centroid has G
images: the label k·G + g stands for the posterior that gives `maps[g, x]` the probability
`centroids[k, x]`. Nothing here uses threads or BLAS, so equal inputs give equal labels.
"""

import numpy as np
from scipy.special import entr

from nbib_hw.hints import Array
from nbib_hw.kernels.compiling import compiled

# Keeps logarithms finite, and products of two small numbers clear of float32's denormals.
_TINY = 1e-18
_BLOCK = 512
_SEEDING_CELLS = 8192
_SURPLUS = 4


def seed_centroids(
    joint: Array, count: int, rng: np.random.Generator, maps: Array | None = None
) -> Array:
    """A k-means++ start: each centroid is a cell, drawn by the information lost on it so far."""
    maps = _or_identity(maps, joint)
    mass = _masses(joint)
    if len(joint) > _SEEDING_CELLS:
        joint = posteriors(joint[rng.choice(len(joint), _SEEDING_CELLS, p=mass / mass.sum())])
        mass = np.ones(len(joint))
    cells = posteriors(joint)
    blocks, entropy = _blocks(cells), _entropy(cells)
    centroids = np.empty((count, joint.shape[1]))
    divergence = np.full(len(cells), -np.log(_TINY))
    for k in range(count):
        odds = mass * divergence.clip(_TINY)
        centroids[k] = cells[rng.choice(len(cells), p=odds / odds.sum())]
        cost = _nearest(blocks, _costs(centroids[k : k + 1], maps))[1][: len(cells)]
        divergence = np.minimum(divergence, cost - entropy)
    return centroids


def merge_centroids(joint: Array, count: int, rng: np.random.Generator, maps: Array) -> Array:
    """A better start for few centroids: too many of them, merged pair by pair at the least loss."""
    many = _SURPLUS * count
    labels, _ = kl_means(joint, seed_centroids(joint, many, rng, maps), 3, maps)
    sums = merge_cells(joint, labels, many, maps)

    def losses(k: int) -> Array:
        """Of merging cluster k with each image of every cluster."""
        apart = _equivocation(sums) + _equivocation(sums[k])
        return _equivocation(sums[k] + sums[:, maps]) - apart[:, None]

    loss = np.array([losses(k).min(axis=1) for k in range(many)])
    np.fill_diagonal(loss, np.inf)
    alive = np.ones(many, dtype=bool)
    for _ in range(many - count):
        kept, gone = divmod(int(loss.argmin()), many)
        sums[kept] += sums[gone, maps[losses(kept)[gone].argmin()]]
        alive[gone] = False
        loss[kept] = loss[:, kept] = np.where(alive, losses(kept).min(axis=1), np.inf)
        loss[gone] = loss[:, gone] = loss[kept, kept] = np.inf
    return posteriors(sums[alive])


def kl_means(
    joint: Array,
    centroids: Array,
    rounds: int,
    maps: Array | None = None,
    uniform_first: bool = False,
) -> tuple[Array, Array]:
    """Improve `centroids` for up to `rounds` rounds. Returns each cell's label, and the centroids.

    A centroid that attracts no cell moves to the cell on which most information is lost. With
    `uniform_first`, centroid 0 is held at the uniform distribution.
    """
    maps = _or_identity(maps, joint)
    cells = posteriors(joint)
    blocks = _blocks(cells)
    labels = np.full(len(joint), -1)
    for _ in range(rounds):
        if uniform_first:
            centroids = np.concatenate([posteriors(np.ones_like(centroids[:1])), centroids[1:]])
        nearest, cost = (part[: len(joint)] for part in _nearest(blocks, _costs(centroids, maps)))
        if np.array_equal(nearest, labels):
            break
        labels = nearest
        sums = merge_cells(joint, labels, len(centroids), maps)
        unused = np.flatnonzero(sums.sum(axis=1) == 0)[: len(joint)]
        if len(unused):
            lost = _masses(joint) * (cost - _entropy(cells))
            sums[unused] = cells[np.argsort(-lost, kind="stable")[: len(unused)]]
        centroids = posteriors(sums)
    return labels, centroids


def merge_cells(joint: Array, labels: Array, count: int, maps: Array | None = None) -> Array:
    """The joint distribution (count, q) of cluster and symbol, with each cell's map undone."""
    maps = _or_identity(maps, joint)
    size = count * len(maps)
    by_label = np.stack([np.bincount(labels, column, size) for column in joint.T], axis=1)
    by_map = by_label.reshape(count, *maps.shape)
    return np.take_along_axis(by_map, maps[None], axis=2).sum(axis=1)


def posteriors(joint: Array) -> Array:
    """p(x | cell), never quite 0. A cell that cannot occur gets the uniform distribution."""
    return ((joint + 1e-300) / _masses(joint)[:, None]).clip(_TINY)


def _masses(joint: Array) -> Array:
    return np.einsum("cx->c", joint) + joint.shape[1] * 1e-300


def _entropy(cells: Array) -> Array:
    return -np.einsum("cx,cx->c", cells, np.log(cells))


def _equivocation(joint: Array) -> Array:
    return entr(joint).sum(axis=-1) - entr(joint.sum(axis=-1))


def _or_identity(maps: Array | None, joint: Array) -> Array:
    return np.arange(joint.shape[1])[None] if maps is None else maps


def _costs(centroids: Array, maps: Array) -> Array:
    """−ln p(x | label), padded like `_blocks`."""
    q = maps.shape[1]
    costs = np.zeros((len(centroids) * len(maps), max(q, 4)), dtype=np.float32)
    costs[:, :q] = -np.log(centroids.clip(_TINY))[:, np.argsort(maps, axis=1)].reshape(-1, q)
    return costs


def _blocks(cells: Array) -> Array:
    """Cells as (blocks, symbols, `_BLOCK`), with at least four symbols, for vector instructions."""
    count, q = cells.shape
    padded = np.zeros((-(-count // _BLOCK) * _BLOCK, max(q, 4)), dtype=np.float32)
    padded[:count, :q] = cells
    return padded.reshape(-1, _BLOCK, padded.shape[1]).transpose(0, 2, 1).copy()


@compiled
def _nearest(blocks: Array, costs: Array) -> tuple[Array, Array]:
    """Each cell's label of least cross-entropy, and that cross-entropy."""
    count, q, size = blocks.shape
    labels = np.zeros(count * size, dtype=np.int32)
    least = np.full(count * size, np.inf, dtype=np.float32)
    rest = np.zeros(size, dtype=np.float32)
    for block in range(count):
        p = blocks[block]
        best, chosen = least[block * size :], labels[block * size :]
        for label in range(len(costs)):
            for x in range(4, q, 4):
                a, b, c, d = costs[label, x : x + 4]
                for i in range(size):
                    rest[i] = (rest[i] if x > 4 else np.float32(0)) + (
                        a * p[x, i] + b * p[x + 1, i] + c * p[x + 2, i] + d * p[x + 3, i]
                    )
            a, b, c, d = costs[label, 0], costs[label, 1], costs[label, 2], costs[label, 3]
            for i in range(size):
                cost = rest[i] + a * p[0, i] + b * p[1, i] + c * p[2, i] + d * p[3, i]
                held, holder = best[i], chosen[i]
                chosen[i] = np.int32(label) if cost < held else holder
                best[i] = cost if cost < held else held
    return labels, least
