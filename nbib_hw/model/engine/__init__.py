"""The fast engine: the golden model's results from compiled code, many frames at a time."""
