"""How far the layers may be expected to vary along a line, before its picks are seen.

Δτ fixes a layer's delay and hardly how it divides between depth and velocity, so these expectations set most
of a depth's error bar. They are log-normal beliefs, and conventions rather than measurements.
"""

import numpy as np

from nearsurf.raypath.layers.references import KnownColumns

# The median, as a share, and the deviation of its logarithm: two lines in three vary by 25 to 65%.
_THICKNESS_CHANGE = 0.4, 0.5
# Lines are of two kinds: their velocities are even, or they vary. Each kind has its share of all lines, and a
# median and a deviation as above. References that differ at all then speak for the second.
_VELOCITY_CHANGES = (0.3, 0.006, 0.4), (0.7, 0.08, 0.5)
_TRIED = np.geomspace(0.002, 0.4, 57)  # in steps of 10%
# The change of velocity at which thicknesses may vary twice as much as the picks show. By trial, for true error bars.
_HIDING = 0.12


def expected_velocity_change(known: KnownColumns) -> float:
    """The RMS departure from the references' velocities, as a share. Where those differ, so will the ground's.

    It is a mean over all changes that the references allow, since a few may agree by chance, and they are
    themselves off the line's mean. The picks' evidence is not used: it takes a deep channel for slow ground.
    """
    slowness, count = known.columns.slowness[:-1], len(known.x)
    stated = np.square(known.sd[len(slowness) : 2 * len(slowness)] / slowness).mean(1)
    variance = _TRIED[:, None] ** 2 + stated
    misfit = (count * np.log(slowness).var(1) / variance + (count - 1) * np.log(variance)).sum(1)
    belief = sum(
        share / spread * np.exp(-((np.log(_TRIED / median) / spread) ** 2) / 2)
        for share, median, spread in _VELOCITY_CHANGES
    )
    mean_square = np.average(_TRIED**2, weights=belief * np.exp((misfit.min() - misfit) / 2))
    return float(np.sqrt(mean_square * (1 + 1 / count)))


def with_hidden_change(thickness_change: float, velocity_change: float) -> float:
    """The picks show how the delay varies. Where velocities vary too, a thicker but faster layer shows nothing."""
    return thickness_change * float(np.hypot(1, np.sqrt(3) * velocity_change / _HIDING))


def negative_log_hyperprior(thickness_change: float, known: KnownColumns) -> float:
    """Twice that of this standard deviation, to be added to the same of the evidence."""
    median, spread = _THICKNESS_CHANGE
    # The prior is centred on the references, and the evidence would take their fit as a sign of even ground.
    stated = known.sd[: len(known.columns.depth)] / known.columns.depth
    circular = np.log(thickness_change**2 + stated**2).sum()
    return float((np.log(thickness_change / median) / spread) ** 2 - circular)
