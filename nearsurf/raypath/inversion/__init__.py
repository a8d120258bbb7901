"""Gauss-Newton inversion of Δτ for the depths, velocities and dips of S-wave layers."""
