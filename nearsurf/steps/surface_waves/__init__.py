"""The steps that measure dispersion, and invert it."""
