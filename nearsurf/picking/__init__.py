"""First-break picking, automatic and with the mouse, and QC of the picks.

Start at `automatic.line.pick_line`. For each shot it conditions the gather (`preprocessing`), then
detects and times the first arrival (`arrivals`); `surface_consistent` ties the shots together. `interactive`
and `qc` reuse those parts. docs/first-breaks-method.md describes the method.

Times are in seconds after the shot, and offsets in metres. Windows and tolerances are in periods of the first
arrival, so that one set of constants serves a hammer line and a vibroseis line. A constant marked "by trial"
has no derivation: after changing one, run tests/picking and the picking benchmark.
"""
