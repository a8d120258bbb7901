"""The automatic picker. Start at `line.pick_line`.

`wavelet` finds the period and the kind of source, `shot` picks one gather, `guide` predicts every time from
the picks so far, `lessons` follows the manual picks, and `shrinkage` gives each pick its uncertainty.
"""
