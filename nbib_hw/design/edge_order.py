"""The order of each row's edges, for a core that takes one edge on each clock."""

import numpy as np

from nbib_hw.decoder.schedule import EMPTY, Schedule
from nbib_hw.hints import Array


def with_urgent_edges_first(schedule: Schedule) -> Schedule:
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
