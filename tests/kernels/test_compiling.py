import os
import subprocess
import sys
from pathlib import Path

import pytest

import nbib_hw

pytestmark = pytest.mark.slow

CALLER = """
from nbib_hw.kernels.compiling import compiled
from toy import callee

@compiled
def answer():
    return callee.value()
"""
CALLEE = "from numba import njit\n@njit\ndef value():\n    return {}\n"
RUN = "from toy.caller import answer; print(answer(), sum(answer.stats.cache_hits.values()))"


def run_toy(folder, value, cache):
    (folder / "toy").mkdir(exist_ok=True)
    for name, text in {"__init__": "", "caller": CALLER, "callee": CALLEE.format(value)}.items():
        (folder / "toy" / f"{name}.py").write_text(text)
    env = {"NBIB_CACHE_DIR": str(cache), "PYTHONPATH": str(Path(nbib_hw.__file__).parents[1])}
    command = [sys.executable, "-B", "-c", RUN]
    return subprocess.check_output(command, cwd=folder, env=os.environ | env, text=True).split()


def test_the_cache_serves_until_a_callee_in_another_file_changes(tmp_path):
    runs = [run_toy(tmp_path, value, tmp_path / "cache") for value in (1, 1, 2)]
    assert runs == [["1", "0"], ["1", "1"], ["2", "0"]]


def test_code_runs_with_no_cache_to_write_and_writes_nothing_beside_its_source(tmp_path):
    (tmp_path / "a file").touch()
    assert run_toy(tmp_path, 3, tmp_path / "a file" / "cache") == ["3", "0"]
    assert not list(tmp_path.rglob("*.nb[ic]"))
