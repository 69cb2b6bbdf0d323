"""The row core, which starts a whole check row at once."""
