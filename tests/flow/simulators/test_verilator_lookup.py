import shutil
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from nbib_hw.errors import ToolError
from nbib_hw.flow.simulators import verilator, verilator_lookup
from tests.tool_support import put_on_path

STAND_IN = """case $1 in
--version) echo "{}";;
--getenv) echo "perl: warning: Setting locale failed." >&2; echo /opt/share/verilator;;
*) echo "ran with $*";;
esac"""


@pytest.fixture
def no_wheel(monkeypatch):
    monkeypatch.setattr(verilator_lookup, "find_spec", lambda name: None)


def test_the_wheel_comes_before_path(tmp_path, monkeypatch):
    pytest.importorskip("verilator")
    put_on_path(monkeypatch, tmp_path, "verilator", "exit 1")
    assert (verilator.root() / "include" / "verilated.cpp").is_file()


@pytest.mark.parametrize("version", ["5.006 2023-01-22 rev (Debian 5.006-3)", "6.000 devel"])
def test_without_the_wheel_the_one_on_path_runs(version, no_wheel, tmp_path, monkeypatch):
    put_on_path(monkeypatch, tmp_path, "verilator", STAND_IN.format(f"Verilator {version}"))
    assert verilator.root() == Path("/opt/share/verilator")
    assert verilator.run_verilator(["--cc"], tmp_path) == "ran with --cc\n"


@pytest.mark.parametrize(
    ("banner", "complaint"),
    [("Verilator 4.038 2020-07-11", "is version 4.038"), ("hello", "does not tell its version")],
)
def test_an_unfit_one_on_path_is_refused(banner, complaint, no_wheel, tmp_path, monkeypatch):
    put_on_path(monkeypatch, tmp_path, "verilator", STAND_IN.format(banner))
    with pytest.raises(ToolError, match=f"{complaint}; install version 5.006 or later"):
        verilator.root()


def test_none_at_all_is_one_line(no_wheel, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda name: None)
    with pytest.raises(ToolError, match="Verilator is missing"):
        verilator.root()


@pytest.mark.parametrize(
    ("system", "machine", "allowed"),
    [
        ("linux", "x86_64", ["5.38.0", "5.48.0"]),
        ("darwin", "arm64", ["5.38.0", "5.48.0"]),
        ("linux", "aarch64", ["5.38.0"]),
        ("darwin", "x86_64", ["5.38.0"]),
        ("linux", "riscv64", []),
        ("win32", "AMD64", []),
    ],
)
def test_each_machine_asks_only_for_versions_with_a_wheel(system, machine, allowed, pytestconfig):
    project = tomllib.loads(pytestconfig.inipath.read_text())["project"]
    platform = {"sys_platform": system, "platform_machine": machine}
    assert allowed == [
        version
        for needed in map(Requirement, project["dependencies"])
        if needed.name == "verilator" and needed.marker.evaluate(platform)
        for version in needed.specifier.filter(["5.38.0", "5.48.0"])
    ]
