"""Detecting the first arrival on one gather, and timing a phase of it.

In the order of use: `energy_ratio` scores each sample, `path` follows the best scores across the gather,
`weak_head_wave` looks ahead of that path, `alignment` refines it by crosscorrelation, and `lobes` times the
phase. `automatic.shot.pick_shot` calls them.
"""
