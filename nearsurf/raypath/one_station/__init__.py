"""Inversions for one layer at one place, from a table of times."""
