"""Clustering, density evolution and the table designers."""
