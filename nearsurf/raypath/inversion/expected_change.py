"""How far the layers may be expected to vary along a line, before its picks are seen.

Δτ fixes a layer's delay and hardly how it divides between depth and velocity, so these expectations set most
of a depth's error bar. Both are log-normal beliefs, and conventions rather than measurements.
"""

import numpy as np

from nearsurf.raypath.layers.references import KnownColumns

# The median, as a share, and the deviation of its logarithm. Two lines in three then have velocities that vary
# by 2 to 11%, and thicknesses that vary by 25 to 65%.
_VELOCITY_CHANGE = 0.05, 0.8
_THICKNESS_CHANGE = 0.4, 0.5
_TRIED = np.geomspace(0.005, 0.4, 45)  # in steps of 10%


def likeliest_velocity_change(known: KnownColumns) -> float:
    """A standard deviation, as a share. Where the references' velocities differ, so will the ground's between.

    The picks' own evidence is not used: it mistakes a deep channel for a change of velocity.
    """
    slowness, count = known.columns.slowness[:-1], len(known.x)
    stated = np.square(known.sd[len(slowness) : 2 * len(slowness)] / slowness).mean(1)
    variance = _TRIED[:, None] ** 2 + stated
    misfit = (count * np.log(slowness).var(1) / variance + (count - 1) * np.log(variance)).sum(1)
    median, spread = _VELOCITY_CHANGE
    return float(_TRIED[(misfit + (np.log(_TRIED / median) / spread) ** 2).argmin()])


def negative_log_hyperprior(thickness_change: float, known: KnownColumns) -> float:
    """Twice that of this standard deviation, to be added to the same of the evidence."""
    median, spread = _THICKNESS_CHANGE
    # The prior is centred on the references, and the evidence would take their fit as a sign of even ground.
    stated = known.sd[: len(known.columns.depth)] / known.columns.depth
    circular = np.log(thickness_change**2 + stated**2).sum()
    return float((np.log(thickness_change / median) / spread) ** 2 - circular)
