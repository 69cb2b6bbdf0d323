"""Choosing the order of the rows and of their slots so that hardware takes a row on every clock."""

import numpy as np
from scipy import sparse

from nbib_hw.codes.code import Code
from nbib_hw.decoder.schedule import EMPTY, Schedule
from nbib_hw.decoder.tables import row_width
from nbib_hw.design.row_order import WANTED_DISTANCE, spread_rows
from nbib_hw.hints import Array


def plan_schedule(
    whole: Code, flooding: bool = False, seed: int = 0, pipeline_rows: int = WANTED_DISTANCE
) -> Schedule:
    code = whole.reduced
    pattern = sparse.csr_array((np.ones(len(code.rows), np.int32), (code.rows, code.columns)))
    position = spread_rows(sparse.csr_array(pattern @ pattern.T), seed, pipeline_rows)
    times = position[code.rows]
    edges = np.full((code.m, row_width(code)), EMPTY, dtype=np.int32)
    slots = _colour_links(_previous_visits(code, times), times, *edges.shape)
    edges[times, slots] = np.arange(len(times))
    return Schedule(whole, edges, flooding)


def _previous_visits(code: Code, times: Array) -> Array:
    """For each edge, when its symbol was last visited, going round the sweep if need be."""
    order = np.lexsort((times, code.columns))
    ends = np.cumsum(code.column_degrees)
    before = np.arange(len(order)) - 1
    before[ends - code.column_degrees] = ends - 1
    previous = np.empty_like(times)
    previous[order] = times[order[before]]
    return previous


def _colour_links(writers: Array, readers: Array, rows: int, width: int) -> list[int]:
    """Give each link from a write to the next read a slot that neither row uses twice.

    The links are the edges of a bipartite graph of degree `width`, which König's theorem colours
    with `width` colours. In hardware a slot is a memory bank, so no two accesses ever collide.
    """
    ends = list(zip(writers.tolist(), (readers + rows).tolist(), strict=True))
    link_at = [[EMPTY] * width for _ in range(2 * rows)]
    colours = [EMPTY] * len(ends)

    def paint(link: int, colour: int, mark: int) -> None:
        colours[link] = colour
        for end in ends[link]:
            link_at[end][colour] = mark

    for link, (writer, reader) in enumerate(ends):
        free_at_both = (
            c for c in range(width) if link_at[writer][c] == link_at[reader][c] == EMPTY
        )
        wanted = next(free_at_both, link_at[writer].index(EMPTY))
        spare = link_at[reader].index(EMPTY)
        # Swapping the two colours along the path from the reader frees `wanted` there.
        path, end, colour = [], reader, wanted
        while (step := link_at[end][colour]) != EMPTY:
            path.append(step)
            end, colour = sum(ends[step]) - end, wanted + spare - colour
        for step in path:
            paint(step, colours[step], EMPTY)
        for step in path:
            paint(step, wanted + spare - colours[step], step)
        paint(link, wanted, link)
    return colours
