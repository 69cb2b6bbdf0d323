import random

import pytest

from nbib_hw.errors import ToolError
from nbib_hw.flow.manifest import altered_files, read_manifest
from sim.mutants import is_caught, write_mutant
from sim.mutants_drawing import Mutant, draw_mutants
from tests.flow_support import needs_icarus, tiny_folder

TOY = r"""
module toy(clk, a, b, y);
  output y;
  reg \y$1  = 1'h0;
  assign both = a & b;
  assign unread = a | both;
  assign read_by_unread_alone = ~ a;
  assign nowhere = read_by_unread_alone;
  always @(posedge clk)
    \y$1  <= both;
  assign y = \y$1 ;
endmodule
"""


def test_every_line_that_reaches_an_output_is_drawn_and_no_other():
    mutants = draw_mutants(TOY, 3, random.Random(0))
    assert sorted(mutant.line for mutant in mutants) == [5, 10, 11]
    assert mutants == draw_mutants(TOY, 3, random.Random(0))
    with pytest.raises(ValueError, match="larger than population"):
        draw_mutants(TOY, 4, random.Random(0))


def test_a_mutant_differs_in_one_line_and_has_its_checksum(tmp_path):
    verilog = (tiny_folder() / "nbib_decoder.v").read_text()
    for mutant in draw_mutants(verilog, 200, random.Random(0)):
        pairs = zip(verilog.split("\n"), mutant.applied(verilog).split("\n"), strict=True)
        assert [pair for pair in pairs if pair[0] != pair[1]] == [(mutant.old, mutant.new)]
    write_mutant(tiny_folder(), mutant, folder := tmp_path / "mutant")
    assert (folder / "nbib_decoder.v").read_text() == mutant.applied(verilog)
    assert not altered_files(folder, read_manifest(folder))


@pytest.mark.slow
@needs_icarus
def test_a_fault_counts_as_caught_and_broken_verilog_does_not():
    lines = (tiny_folder() / "nbib_decoder.v").read_text().split("\n")
    number = next(n for n, line in enumerate(lines, start=1) if "assign m_axis_tid " in line)
    assert is_caught(tiny_folder(), ["icarus"], Mutant("", number, "", "assign m_axis_tid = 0;"))
    with pytest.raises(ToolError, match="iverilog failed"):
        is_caught(tiny_folder(), ["icarus"], Mutant("", number, "", "assign = ;"))
