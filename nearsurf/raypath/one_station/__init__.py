"""Inversions for one dipping layer at one place, from a table of times (Cova and Innanen).

Start at `uphole.invert_uphole` or `annealing.anneal`; `fitting` has what they share. Here p belongs to the
ray inside the layer, not to the half-space as in the rest of the package.
"""
