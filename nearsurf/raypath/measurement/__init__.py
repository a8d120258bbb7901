"""Measuring Δτ(p) by crosscorrelating receiver gathers in the tau-p domain.

Start at `line.measure_dtau`. It rests on three stages:

1. `reflections` reads the line (`components`, `source_statics`, `gather`), finds the converted reflections
   (`conditioning`, `moveout`, `stacking`, `sides`) and follows them on the `receiver_stack` (`alignment`).
2. `correlator` makes each receiver's correlation panel against a `pilot`, with its `polarity` undone and the
   `structure` of the `p_stack` removed; `settings` derives the defaults.
3. `ridges` picks the panel, and `checks` judges the picks.
"""
