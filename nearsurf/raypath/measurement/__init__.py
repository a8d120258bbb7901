"""Measuring Δτ(p) by crosscorrelating receiver gathers in the tau-p domain.

Start at `line.measure_dtau`. `correlator` makes each receiver's correlation panel, with the help of
`components`, `source_statics`, `gather` and `polarity`; `ridges` picks it; `settings` derives the defaults.
"""
