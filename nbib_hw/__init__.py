"""From the parity-check matrix of a non-binary LDPC code to a verified FPGA decoder."""
