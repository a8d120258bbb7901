"""Detecting the first arrival on one gather, and timing a phase of it.

In the order of use: `attributes` describes each sample, `network` scores it, `plausibility` vetoes noise and
side lobes, `scores` makes probabilities, and `outward` chooses among them as physics allows. `windows` and
`lobes` time the phase on the waveform.
"""
