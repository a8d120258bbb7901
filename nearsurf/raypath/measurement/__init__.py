"""Measuring Δτ(p) by cross-correlating receiver gathers in the τ-p domain."""
