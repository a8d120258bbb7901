"""Converted (PS) waves: receiver statics that depend on the raypath, and the S-wave model behind them.

The method is that of Cova, Henley and Innanen; docs/converted-waves-method.md describes it. Read in order:

1. `layers.plane_waves`: the forward model, the static C(p) of dipping layers.
2. `measurement.line.measure_dtau`: Δτ(p) by crosscorrelation in the tau-p domain, kept as `picks`.
3. `inversion.line.invert_dtau`: layers from Δτ, by way of `observations`, kept as `results`.
4. `statics`: C(p) along the line, and its application to a gather.

`one_station` stands apart, and can supply a reference. Units are metres, seconds and s/m. The ray parameter
p is positive toward rising x, a static is added to τ, and Δτ = τ - τ_ref = C_ref - C. A constant marked
"by trial" has no derivation: after changing one, run tests/raypath and the converted-wave benchmark.
"""
