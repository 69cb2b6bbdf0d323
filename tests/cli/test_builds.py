"""What `nbib info` advises, and the warning of `nbib generate`."""

import json
import shlex

import pytest

from nbib_hw import construct_code, design_decoder, write_alist
from nbib_hw.cli.main import main
from nbib_hw.flow.manifest import read_manifest
from nbib_hw.flow.synthesis.choices import builds_for, fit_warning
from tests.support import small_decoder


@pytest.mark.parametrize(
    "q, n, dv, dc, kinds",
    [
        (4, 816, 3, 6, ["element", "folded", "trellis"]),
        (64, 96, 2, 4, ["trellis", "element"]),
        (256, 88, 2, 4, ["trellis"]),
    ],
)
def test_the_build_that_suits_a_code_best_comes_first(q, n, dv, dc, kinds):
    assert [build.tables for build in builds_for(construct_code(q, n, dv, dc))] == kinds


@pytest.mark.slow
def test_the_printed_command_makes_the_core_that_was_estimated(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_alist(construct_code(8, 60, 2, 6), "my code.alist")
    assert main(["info", "my code.alist", "--bit-order", "msb", "--json"]) == 0
    build = json.loads(capsys.readouterr().out)["builds"][0]
    assert main(["info", "my code.alist", "--bit-order", "msb"]) == 0
    assert capsys.readouterr().out.splitlines()[-2].endswith(build["command"])
    assert main(shlex.split(build["command"])[1:]) == 0
    made = read_manifest("decoder")
    assert (made.parameters["architecture"], made.parameters["bit_order"]) == ("edge", "msb")
    assert made.timing["clocks_per_iteration"] == pytest.approx(
        build["clocks_per_iteration"], rel=0.1
    )


@pytest.mark.slow
def test_a_core_too_large_for_any_device_is_warned_of_with_one_that_fits():
    decoder = design_decoder(construct_code(16, 96, 3, 24), "element")
    assert "will fit no ECP5" in fit_warning(decoder) and "--tables trellis" in fit_warning(decoder)
    assert fit_warning(small_decoder("element")) is None


@pytest.mark.slow
def test_the_edge_core_implies_its_tables_and_refuses_others(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_alist(construct_code(2, 12, 2, 4), "h.alist")
    command = ["generate", "h.alist", "--architecture", "edge", "-o", "decoder"]
    assert main([*command, "--tables", "folded"]) == 1
    assert "design with --tables trellis" in capsys.readouterr().err
    assert main(command) == 0
    assert read_manifest("decoder").parameters["tables"] == "trellis"
