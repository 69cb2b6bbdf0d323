"""The golden model: the specification of the hardware, in plain numpy."""
