"""The places along a line whose curves can be inverted."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.models.convert import Model
from nearsurf.surface_waves.curves import DispersionCurves
from nearsurf.surface_waves.lateral import ITERATIONS, Solution, fit_together
from nearsurf.surface_waves.p_velocity import PColumn, p_columns
from nearsurf.surface_waves.site import Layering, Site

_FEWEST_PICKS = 5
_P_REACH = 8.0  # longest wavelengths: below any trial layers


@dataclass(frozen=True, eq=False)
class Places:
    x: Floats
    curves: list[DispersionCurves]
    p_columns: list[PColumn]

    @classmethod
    def of(
        cls, curves: DispersionCurves, p_model: Model | None, top_vp_is_assumed: bool, monitor: Monitor
    ) -> Self:
        own = [curve for curve in map(curves.at, curves.places) if len(curve) >= _FEWEST_PICKS]
        if not own:
            raise InputError(
                f"No place has {_FEWEST_PICKS} picks on its curve.", "Pick more of the dispersion images."
            )
        x, slowest = np.array([(curve.x[0], curve.velocity.min()) for curve in own]).T
        reach = _P_REACH * curves.wavelength.max()
        columns, too_slow = p_columns(p_model, top_vp_is_assumed, x, slowest, reach)
        if np.median(too_slow) > 0:
            monitor.warn(
                f"Over {np.median(too_slow):.2g} m of its depth the P model is too slow for this ground roll, "
                "and was not used. Check its top velocity and time zero, and whether the curves are a higher mode."
            )
        return cls(x, own, columns)

    def median_curve(self) -> DispersionCurves:
        """At the frequencies that many places have, or a few would give it a kink."""
        curves = self.curves[0].joined(*self.curves[1:])
        keys, group, counts = np.unique(
            np.column_stack([curves.mode, curves.frequency]), axis=0, return_inverse=True, return_counts=True
        )
        common = np.flatnonzero(counts >= counts.max() / 2)
        velocity, error = (
            np.array([np.median(values[group.ravel() == each]) for each in common])
            for values in (curves.velocity, curves.uncertainty)
        )
        mode, frequency = keys[common].T
        return DispersionCurves(
            np.zeros(len(common)), mode.astype(int), frequency, velocity, error, curves.is_love
        )

    def fit(
        self, layering: Layering, centre: Floats, start: Floats, monitor: Monitor
    ) -> tuple[list[Site], Solution]:
        """All together. `centre` and `start` have a row of unknowns for each place."""
        sites = [Site(*each, layering) for each in zip(self.curves, self.p_columns, strict=True)]
        gaps = np.diff(self.x) / np.median([curve.wavelength.max() for curve in self.curves])
        return sites, fit_together(
            sites,
            centre,
            start,
            gaps,
            lambda done: monitor.progress("Fitting along the line", done, ITERATIONS),
        )
