"""Decoders in software: golden model, fast engine, baselines and error-rate runs."""
