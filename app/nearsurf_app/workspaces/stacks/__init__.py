"""Panels of the Statics QC workspace."""
