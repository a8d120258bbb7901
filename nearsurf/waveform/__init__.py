"""Acoustic finite-difference modelling, early-arrival full-waveform inversion (FWI) and its QC by migration.

Each stage imports only from those listed before it.

    preprocessing   band-pass, resampling, windows and source wavelets
    propagation     the wave-equation kernels, PML, free surface and adjoint-state gradient of one shot
    modelling       grid, time step and shots for a survey; start at `forward.simulate`
    elastic         P-SV modelling with a free surface, topography and Q; start at `forward.simulate_elastic`
    rrsd            receiver residual-statics differences; start at `measurement.measure_rrsd`
    fwi             misfit, L-BFGS and the loop over bands; start at `inversion.invert`
    rtm             reverse-time migration and common-image gathers; start at `migration.migrate`

docs/waveform-method.md describes the method.
"""
