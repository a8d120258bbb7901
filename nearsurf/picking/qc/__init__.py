"""Quality control of picks, and the field errors that they reveal.

`quality` has residuals, reciprocal errors and outliers. For errors in the records start at
`field_errors.find_field_errors`, which runs the checks in `geometry`, `trigger_delays` and `polarity`.
"""
