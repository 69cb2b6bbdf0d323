"""The decoder as Amaranth components."""
