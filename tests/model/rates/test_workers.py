import socket
import subprocess
import sys

import pytest

from nbib_hw.codes.construction import construct_code
from nbib_hw.errors import ToolError
from nbib_hw.model.baselines.baseline import Baseline
from nbib_hw.model.rates import workers
from nbib_hw.model.rates.measure import measure_error_rates
from tests.support import small_decoder

pytestmark = pytest.mark.slow

distributed = pytest.importorskip("distributed")

LOOPBACK = "127.0.0.1"


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's address, and two workers that nothing restarts."""
    with distributed.LocalCluster(
        n_workers=0, host=LOOPBACK, dashboard_address=f"{LOOPBACK}:0"
    ) as local:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        command += ["--host", LOOPBACK, "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        command += ["--dashboard-address", f"{LOOPBACK}:0", "--local-directory", str(tmp_path)]
        processes = [subprocess.Popen([*command, "--name", str(name)]) for name in range(2)]
        try:
            local.wait_for_workers(2, timeout=120)
            yield local, processes
        finally:
            for process in processes:
                process.kill()
                process.wait()


def test_a_cluster_that_loses_a_worker_counts_what_one_thread_does(cluster):
    local, processes = cluster
    tables = small_decoder("element")
    decoders = [Baseline(tables.code, iterations=5), tables]
    limits = {"frame_errors": 10**9, "max_frames": 60_000}
    killed_at = []

    def kill_a_busy_worker(point, finished):
        busy = [
            worker.name for worker in list(local.scheduler.workers.values()) if worker.processing
        ]
        if point.frames and busy and not killed_at:
            processes[int(busy[0])].kill()
            killed_at.append(point)

    found = measure_error_rates(
        decoders, 3.0, scheduler=local.scheduler_address, report=kill_a_busy_worker, **limits
    )
    assert killed_at[0].frames < 60_000
    assert len(local.scheduler.workers) == 1
    assert found == measure_error_rates(decoders, 3.0, workers=1, **limits)


def test_an_address_without_a_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.3)
    baseline = Baseline(construct_code(4, 24, 3, 6))
    with socket.socket() as reserved:
        reserved.bind((LOOPBACK, 0))
        address = f"tcp://{LOOPBACK}:{reserved.getsockname()[1]}"
        with pytest.raises(ToolError, match=f"{address}: no Dask scheduler"):
            measure_error_rates(baseline, 1.0, scheduler=address)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with (
        pytest.raises(ToolError, match=r"nbib-hw\[cluster\]"),
        workers.open_workers(None, "unused"),
    ):
        pass
