"""Formal proofs of the stream blocks. See docs/proofs.md."""
