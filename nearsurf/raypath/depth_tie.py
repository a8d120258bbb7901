"""From the changes of depth between neighbouring receivers to depths along the line."""

from collections.abc import Mapping, Sequence

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.raypath.annealing import Annealing


def tie_depths(
    x: Floats, surface_z: Floats, pairs: Sequence[Annealing], known: Mapping[float, float], monitor: Monitor
) -> LayeredModel:
    """A one-layer model at the rising `x`, where pair i joins receivers i and i + 1.

    `known` gives the depth at one x or more; what the sums miss them by is spread evenly between them.
    """
    if len(pairs) != len(x) - 1 or not pairs or (np.diff(x) <= 0).any():
        raise InputError(
            f"{len(pairs)} pairs do not join {len(x)} receivers in order.",
            "Give one table of differences for each pair of neighbours, by rising x.",
        )
    if not known or min(known) < x[0] or max(known) > x[-1]:
        raise InputError(
            "Changes of depth need a known depth on the line to start from.",
            f"Give the depth at a distance from {x[0]:g} to {x[-1]:g} m.",
        )
    known_x, known_depth = np.array(sorted(known.items())).T
    summed = np.cumsum([0, *(pair.depth_change for pair in pairs)])
    ties = known_depth - np.interp(known_x, x, summed)
    depth = summed + np.interp(x, known_x, ties)
    if np.ptp(ties) > 0.1 * known_depth.mean():
        monitor.warn(
            f"The summed changes miss the known depths by {np.ptp(ties):.1f} m, which is spread out."
        )
    if depth.min() < 0:
        monitor.warn(
            f"The layer's base would rise above the surface at {x[depth.argmin()]:g} m; it is held there."
        )
    middles = (x[1:] + x[:-1]) / 2
    values = np.array([[pair.velocity_0, pair.velocity_1, pair.dip] for pair in pairs]).T
    at_receivers = np.array([np.interp(x, middles, row) for row in values])
    return LayeredModel(x, surface_z, depth.clip(0)[None], at_receivers[:2], at_receivers[2:])
