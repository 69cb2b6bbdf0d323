"""Compiling Verilog with a simulator, once for each set of sources."""
