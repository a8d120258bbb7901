"""The automatic picker. Start at `line.pick_first_breaks`.

`wavelet` estimates the period and polarity from a few shots, `shot` picks one gather, and `shrinkage` draws
noisy picks toward the line's surface-consistent fit and gives each its uncertainty.
"""
