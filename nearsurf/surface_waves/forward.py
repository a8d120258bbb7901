"""The phase velocities of flat layers, by disba."""

import numpy as np
from disba import DispersionError, surf96

from nearsurf.core.arrays import Floats, Ints
from nearsurf.models.layered import LayeredModel
from nearsurf.surface_waves.fit import DispersionFit

# A Rayleigh wave's velocity is nearly linear in (Vs/Vp)², which runs from 0 in wet soil to 0.4 in dry sand or
# rock. This ratio lies midway, so that it errs least either way.
USUAL_VP_VS = 2.2
LEAST_VP_VS = 1.5
_GARDNER = 0.25  # density goes as this power of Vp
# disba's period equations. Its faster one for Rayleigh waves misses a half-space by 4%.
_LOVE, _RAYLEIGH = 1, 2
_SEARCH_STEP = 0.02  # of the slowest velocity, in which roots are bracketed: modes lie farther apart


def phase_velocities(
    thickness: Floats, vs: Floats, vp: Floats | None, frequency: Floats, mode: Ints, is_love: bool = False
) -> Floats:
    """In m/s, for each frequency in Hz and its mode; NaN where that mode does not exist.

    Thicknesses are in metres, and velocities have one more entry, for the half-space. Frequencies rise within each
    mode. Only contrasts of density count, and they follow Vp by the rule of Gardner and others (1974).
    """
    vp = USUAL_VP_VS * vs if vp is None else np.maximum(vp, LEAST_VP_VS * vs)
    # The equations have no scale of their own, and disba takes velocities under 0.01 for water.
    unit = float(vs.min())
    layers = np.append(thickness, 1.0) / unit, vp / unit, vs / unit, (vp / unit) ** _GARDNER
    velocity = np.full(len(frequency), np.nan)
    for number in np.unique(mode).tolist():
        rows = np.flatnonzero(mode == number)[::-1]
        try:
            found = surf96(
                1 / frequency[rows], *layers, number, 0, _LOVE if is_love else _RAYLEIGH, _SEARCH_STEP, 0.025
            )
        except (DispersionError, ZeroDivisionError):
            continue
        velocity[rows] = np.where(found > 0, unit * found, np.nan)
    return velocity


def modelled_mode(
    model: LayeredModel, fit: DispersionFit | None, at: int, frequency: Floats, mode: int, is_love: bool
) -> Floats:
    """At one of the model's positions, with the Vp that its fit took."""
    thickness, vp = np.diff(model.tops[:, at]).clip(1e-3), fit.vp_at(model)[:, at] if fit else None
    return phase_velocities(
        thickness, model.velocity[:, at], vp, frequency, np.full(len(frequency), mode), is_love
    )
