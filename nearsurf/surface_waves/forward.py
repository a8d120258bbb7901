"""The phase velocities of flat layers, by disba."""

import numpy as np
from disba import DispersionError, surf96

from nearsurf.core.arrays import Floats, Ints

USUAL_VP_VS = 2.0  # Poisson's ratio 1/3. From 1/4 to 1/2, a Rayleigh wave's velocity changes by only 4%
_LEAST_VP_VS = 1.5
_GARDNER = 0.25  # density goes as this power of Vp
_LOVE, _RAYLEIGH = (
    1,
    2,
)  # disba's period equations. Its faster one for Rayleigh waves misses a half-space by 4%
_SEARCH_STEP = 0.02  # of the slowest velocity, in which roots are bracketed: modes lie farther apart


def phase_velocities(
    thickness: Floats, vs: Floats, vp: Floats | None, frequency: Floats, mode: Ints, is_love: bool = False
) -> Floats:
    """In m/s, for each frequency in Hz and its mode; NaN where that mode does not exist.

    Thicknesses are in metres, and velocities have one more entry, for the half-space. Frequencies rise within each
    mode. Only contrasts of density count, and they follow Vp by the rule of Gardner and others (1974).
    """
    vp = USUAL_VP_VS * vs if vp is None else np.maximum(vp, _LEAST_VP_VS * vs)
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
