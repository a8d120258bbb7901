"""Gauss-Newton inversion of Δτ for the depths, velocities and dips of S-wave layers.

Start at `line.invert_dtau`, which runs `per_receiver`, the published method, or `joint`. The latter takes its
unknowns and regularisation from `parameters`, its data weights from `weights` and its solver from `banded`.
`sensitivity` repeats an inversion with perturbed input.
"""
