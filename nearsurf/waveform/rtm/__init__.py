"""Reverse-time migration (RTM) of one reflection, as QC of a near-surface model."""
