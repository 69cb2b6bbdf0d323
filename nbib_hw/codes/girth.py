"""The length of the shortest cycle in a code's Tanner graph."""

import numpy as np
from scipy import sparse

from nbib_hw.codes.code import Code
from nbib_hw.hints import Array
from nbib_hw.kernels.compiling import compiled
from nbib_hw.progress import progress

_NO_CYCLE = 1 << 30


def girth(code: Code) -> int | None:
    """None if the graph has no cycle."""
    matrix = code.to_matrix()
    graph = sparse.block_array([[None, matrix], [matrix.T, None]], format="csr")
    with progress("Finding the girth"):
        length = _shortest_cycle(graph.indptr.astype(np.int64), graph.indices.astype(np.int64))
    return None if length == _NO_CYCLE else length


@compiled
def _shortest_cycle(starts: Array, neighbours: Array) -> int:
    """Search from each node in turn, then remove it and every node that is left on no cycle."""
    nodes = len(starts) - 1
    degree = starts[1:] - starts[:-1]
    removed = np.zeros(nodes, dtype=np.bool_)
    seen_from, depth, queue = np.full(nodes, -1), np.full(nodes, 0), np.full(nodes, 0)
    shortest = _NO_CYCLE
    for root in range(nodes):
        if removed[root]:
            continue
        seen_from[root], depth[root], queue[0] = root, 0, root
        done, count = 0, 1
        while done < count and 2 * depth[queue[done]] + 2 < shortest:
            node = queue[done]
            done += 1
            for other in neighbours[starts[node] : starts[node + 1]]:
                if removed[other]:
                    continue
                if seen_from[other] != root:
                    seen_from[other], depth[other], queue[count] = root, depth[node] + 1, other
                    count += 1
                elif depth[other] > depth[node]:
                    shortest = 2 * depth[other]

        removed[root], queue[0], count = True, root, 1
        while count:
            count -= 1
            node = queue[count]
            for other in neighbours[starts[node] : starts[node + 1]]:
                degree[other] -= 1
                if degree[other] < 2 and not removed[other]:
                    removed[other], queue[count] = True, other
                    count += 1
    return shortest
