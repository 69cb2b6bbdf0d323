"""Fields, parity-check matrices, their file formats, construction and encoding."""
