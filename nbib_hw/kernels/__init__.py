"""Compiled code that the designer, the engine and the baselines share."""
