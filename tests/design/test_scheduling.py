import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nbib_hw.decoder.schedule import EMPTY
from nbib_hw.design.scheduling import plan_schedule
from nbib_hw.files.matrices.reading import read_code
from nbib_hw.rtl.row.plan import Plan
from tests.support import irregular_code


def links(schedule):
    """Each visit's place, with the place of the same symbol's next visit."""
    for visits in schedule.visits:
        places = visits[visits != EMPTY].tolist()
        yield from zip(places, places[1:] + places[:1], strict=True)


@settings(max_examples=40)
@given(st.integers(10, 40), st.integers(1, 5), st.integers(1, 40), st.integers(0, 1000))
def test_any_matrix_runs_without_bank_conflicts_or_hazards(n, degree, distance, seed):
    schedule = plan_schedule(irregular_code(4, n, 5, degree, seed), seed=seed)
    width = schedule.edges.shape[1]
    writes = [(now // width, following % width) for now, following in links(schedule)]
    assert len(set(writes)) == len(writes)

    steps = Plan(schedule).issue_pattern(distance)
    times = np.flatnonzero(steps)
    for now, following in links(schedule):
        apart = (times[following // width] - times[now // width] - 1) % len(steps) + 1
        assert apart >= distance


@pytest.mark.parametrize("seed", [0, 1])
def test_a_long_code_needs_no_idle_steps(seed):
    assert Plan(plan_schedule(read_code("gf4-816"), seed=seed)).issue_pattern(44).all()
