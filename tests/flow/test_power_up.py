import re

from nbib_hw.flow.power_up import upset_statements, with_random_start

VERILOG = r"""
module leaf(input clk, input a, output reg [3:0] q = 4'h1, output reg r, input b);
  // reg in_comment;
  (* note = "reg in_attribute;" *) reg signed [39:0] wide = {8'h0, 32'h1}, second;
  reg [1:0] \odd$name ;
  reg [7:0] ram [3:0], rom [0:3];
  reg chosen;
  initial $readmemh("reg in_string;", rom);
  function f(input x); reg in_function; f = x; endfunction
  always @(*) if (a) chosen = 1; else chosen = b;
  always @(posedge clk) begin : named
    reg in_block;
    ram[q[1:0]][3:0] <= rom[q];
  end
endmodule
module top(input clk);
  leaf first(.clk(clk));
  leaf \second$1  (.clk(clk));
endmodule
"""


def test_all_storage_is_found_and_nothing_else():
    statements = upset_statements(VERILOG, "top", "dut")
    names = ["q", "r", "wide", "second", r"\odd$name ", "ram[word_]"]
    paths = ["dut.first", r"dut.\second$1 "]
    assert re.findall(r"(dut\..*) = ", statements) == [f"{p}.{n}" for p in paths for n in names]
    assert "for (word_ = 0; word_ <= 3; " in statements


def test_a_random_start_keeps_every_line_where_it_was():
    changed = with_random_start(VERILOG).splitlines()
    pairs = zip(VERILOG.splitlines(), changed, strict=True)
    assert [old for old, new in pairs if old != new] == ["endmodule"]
