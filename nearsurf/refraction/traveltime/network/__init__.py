"""Shortest paths through a network of straight legs: the quick rays of grid tomography."""
