"""The order of the rows and of their edges, for a core that takes one edge on each clock."""

import numpy as np

from nbib_hw.codes.code import Code
from nbib_hw.decoder.schedule import EMPTY, Schedule
from nbib_hw.design.row_order import WANTED_DISTANCE
from nbib_hw.design.scheduling import plan_schedule
from nbib_hw.hints import Array


def plan_edge_schedule(code: Code, flooding: bool = False, seed: int = 0) -> Schedule:
    # A pipeline holds few long rows, and asking for more distance would crowd the nearest.
    pipeline_rows = int(WANTED_DISTANCE / code.reduced.row_degrees.mean()) + 1
    return _with_urgent_edges_first(plan_schedule(code, flooding, seed, pipeline_rows))


def _with_urgent_edges_first(schedule: Schedule) -> Schedule:
    """A symbol that the next rows wait for goes first, and one that was just seen last."""
    rows, width = schedule.edges.shape
    now = np.arange(rows)[:, None]

    def rows_to(visits_ahead: int) -> Array:
        visit = (schedule.visit_numbers + visits_ahead) % schedule.degrees
        other = schedule.visits[schedule.columns, visit] // width
        return (visits_ahead * (other - now) - 1) % rows + 1

    urgency = np.where(schedule.edges == EMPTY, np.inf, 1 / rows_to(-1) - 1 / rows_to(1))
    order = np.argsort(urgency, axis=1, kind="stable")
    return Schedule(schedule.code, np.take_along_axis(schedule.edges, order, 1), schedule.flooding)
