"""Multichannel analysis of surface waves (MASW): S-wave layers from the ground roll.

1. `windows` divides the line into short spreads, each with the shots beyond its ends.
2. `imaging` turns one into power by frequency and phase velocity, and `ridge` follows the fundamental mode on that.
3. `line.measure_dispersion` does so along the line, and gives `curves`.
4. `inversion.invert_dispersion` fits layers to those, through `forward`.
"""
