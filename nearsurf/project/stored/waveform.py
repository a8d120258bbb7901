"""Stored types of waveform inversion."""

TYPES: dict[str, type] = {}
