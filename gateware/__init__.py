"""Board designs around a generated decoder, and their host side."""
