"""Finite-difference modelling, early-arrival waveform inversion and its check by migration."""
