"""Outside tools: Verilog export, simulators, conformance and synthesis."""
