"""The P-wave statics of the sources, which must go before the receivers' S-wave delays can be measured."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.raypath.layers.plane_waves import LayerColumns, PlaneWaves
from nearsurf.survey.survey import Survey

_ELEVATION_ONLY = 0.99  # correlation of statics with elevation; elevation then explains 98% of their variance
# M/s, from loose soil to hard rock; outside, the correlation is a coincidence.
_P_VELOCITIES = 300.0, 7000.0


@dataclass(frozen=True, eq=False)
class SourceStatics:
    """Statics to add to the times: those of vertical rays, and the layers that give their change with p."""

    vertical: Floats
    """Seconds, by trace."""
    columns: LayerColumns | None
    """The P-wave layers under each source, where they are known."""

    @classmethod
    def of(
        cls,
        survey: Survey,
        given: Floats | LayeredModel | None,
        monitor: Monitor,
        model: LayeredModel | None = None,
    ) -> Self:
        """From vertical-ray statics by trace and any `model` behind them, from a P-wave model, or none."""
        if given is None:
            return cls(np.zeros(len(survey)), None)
        if isinstance(given, LayeredModel):
            columns = _under_sources(survey, given)
            return cls(_statics(columns, np.zeros(1))[survey.source, 0], columns)
        if not np.isfinite(given).all():
            raise InputError(
                f"{np.count_nonzero(~np.isfinite(given))} traces have no source static.",
                "Choose statics that cover every source, or none.",
            )
        if model:
            return cls(given, _under_sources(survey, model))
        return cls(given, _implied_half_space(survey, given, monitor))

    @property
    def critical_p(self) -> float:
        """No P wave that leaves a source has a greater horizontal slowness."""
        return np.inf if self.columns is None else float(self.columns.slowness[-1, 0])

    def slant_correction(self, p: Floats) -> Floats | None:
        """C(p) - C(0) in seconds, by source and p; None where no layers are known."""
        if self.columns is None:
            return None
        return _statics(self.columns, p) - _statics(self.columns, np.zeros(1))


def _statics(columns: LayerColumns, p: Floats) -> Floats:
    # A wave that leaves a source toward +x retraces one that arrives there toward -x.
    return PlaneWaves.through(columns, -p).static(float(columns.surface_z.mean()))


def _under_sources(survey: Survey, model: LayeredModel) -> LayerColumns:
    """The layers below each charge, over a half-space with one velocity for the whole line."""
    sources = survey.sources
    columns = LayerColumns.under(model, sources.x)
    slowness = np.vstack([columns.slowness[:-1], np.full(len(sources), np.median(columns.slowness[-1]))])
    depth = np.maximum(columns.depth - sources.depth, 0)
    return replace(columns, surface_z=sources.z - sources.depth, depth=depth, slowness=slowness)


def _implied_half_space(survey: Survey, statics: Floats, monitor: Monitor) -> LayerColumns | None:
    """Statics that are elevation over one velocity state that velocity, and so the slant of their rays."""
    z = survey.sources.z - survey.sources.depth
    by_trace = z[survey.source]
    if not np.ptp(z) or not np.ptp(statics) or np.corrcoef(by_trace, statics)[0, 1] > -_ELEVATION_ONLY:
        return None
    slowness = -np.polyfit(by_trace - z.mean(), statics, 1)[0]
    if not _P_VELOCITIES[0] < 1 / slowness < _P_VELOCITIES[1]:
        return None
    monitor.warn(
        f"The source statics are elevation statics at {1 / slowness:.0f} m/s, "
        "so they are applied along slanted rays at that velocity."
    )
    no_layers = np.empty((0, len(z)))
    return LayerColumns(z, no_layers, np.full((1, len(z)), slowness), no_layers)
