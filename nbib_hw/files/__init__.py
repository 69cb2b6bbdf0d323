"""Reading and writing users' files: matrices, samples, messages and results."""
