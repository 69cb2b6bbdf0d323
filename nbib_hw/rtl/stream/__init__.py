"""The AXI4-Stream ports, framing, and the pooling of several cores."""
