"""Traces and wavelets on the band and time axis of a simulation."""
