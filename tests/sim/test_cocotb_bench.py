import pytest

from sim.cocotb_bench import PATTERNS, run
from tests.flow_support import SEVERAL_CORES, needs_icarus, tiny_folder

pytestmark = pytest.mark.slow


@pytest.mark.long
@needs_icarus
@pytest.mark.parametrize("options", [{}, SEVERAL_CORES], ids=["one core", "several cores"])
def test_the_cocotb_bench_passes(options):
    tests, failures = run(tiny_folder(**options))
    assert tests > len(PATTERNS) ** 2
    assert failures == 0
