"""What the curves along a line say of given layers, in a form that another inversion can add to its own."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.surface_waves.places import Places
from nearsurf.surface_waves.site import Layering

_OVERLAP = 4.0  # windows share three quarters of their receivers, so that this many count as one


@dataclass(frozen=True, eq=False)
class CurveConstraint:
    """At each place a Gaussian in the logarithms of the layers' thicknesses, and then of their slownesses."""

    x: Floats
    centre: Floats
    precision: Floats


def curve_constraint(places: Places, references: LayeredModel, monitor: Monitor) -> CurveConstraint:
    """Each curve's misfit, linearised about the section that fits them all. The half-space is held as that has it.

    That section starts from the references and is sought no farther, so that its layers are theirs.
    """
    known = references.at(places.x)
    start = np.log([*np.diff(known.tops, axis=0), *known.velocity]).T
    layering = Layering.of_layers(references.layers, places.median_curve())
    sites, solution = places.fit(layering, start, start, monitor)
    signs = np.repeat([1, -1], references.layers)
    steps, precision = [], []
    for site, slopes, misses in zip(sites, solution.slopes, solution.misses, strict=True):
        rows = signs[:, None] * slopes[:-1]
        weighted = rows * site.weights(misses) / _OVERLAP
        precision.append(weighted @ rows.T)
        steps.append(np.linalg.lstsq(precision[-1], weighted @ misses, rcond=1e-9)[0])
    return CurveConstraint(places.x, signs * solution.unknowns[:, :-1] + np.array(steps), np.array(precision))
