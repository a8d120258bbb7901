"""What a first arrival must show whatever the network says: it stands above the noise, and is no side lobe.

Among many stretches of noise the network finds a few that line up like a faint arrival. Their amplitude gives
them away.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from nearsurf.core.arrays import Samples
from nearsurf.picking.arrivals.attributes import SAMPLES_PER_PERIOD

_ABOVE_NOISE = 2.0  # the peak of a cycle over the RMS before it; noise alone gives about 1.6
_TRACES = 5  # over which that is averaged, on a flattened gather
# Periods ahead of a main lobe, and the share of it that a side lobe may reach there.
_SIDE_LOBES = (1, 0.4), (2, 0.25), (4, 0.1)


def plausibility(attributes: Samples, flattened: bool) -> Samples:
    """From 0 to 1, by source (impulsive, zero-phase), trace and sample."""
    local, noise = (3 * attributes[..., column] for column in (2, 3))  # logarithms, on one scale
    rise = _greatest_ahead(local, SAMPLES_PER_PERIOD * 3 // 4) - noise
    if flattened:
        rise = uniform_filter1d(rise.clip(max=2), _TRACES, axis=0, mode="reflect")
    # Within a period of the record's start there is no noise to compare with.
    opening = _greatest_ahead(attributes[:, ::-1, 6], SAMPLES_PER_PERIOD)[:, ::-1]
    above = np.maximum(_passes(rise - float(np.log(_ABOVE_NOISE))), opening)
    main = above.copy()
    for periods, share in _SIDE_LOBES:
        main *= _passes(local - _greatest_ahead(local, periods * SAMPLES_PER_PERIOD) - float(np.log(share)))
    return np.array([above, main])


def _greatest_ahead(values: Samples, count: int) -> Samples:
    return maximum_filter1d(values, count, axis=1, origin=-(count // 2), mode="nearest")


def _passes(margin: Samples) -> Samples:
    """A soft threshold on a logarithm: a tenth at 30% under it, nine tenths at 40% over."""
    return 1 / (1 + np.exp(-6 * margin.clip(-4, 4)))
