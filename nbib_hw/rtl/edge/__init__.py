"""The edge core, which takes one edge of the graph on each clock."""
