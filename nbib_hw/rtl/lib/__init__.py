"""Memories, buffers, counters and pipeline pieces that every core uses."""
