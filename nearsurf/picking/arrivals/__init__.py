"""Detecting the first arrival on one gather, and timing a phase of it."""
