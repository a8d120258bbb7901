"""Computing what the view of stacking velocities shows."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.statics.nmo import TimeAxis, nmo_correct
from nearsurf.statics.semblance import Semblance, semblance_at
from nearsurf.statics.velocity_field import VelocityField
from nearsurf_app.state.statics.stack_cache import ComparisonSnapshot
from nearsurf_app.views.gather import raster
from nearsurf_app.views.gather.trace_image import TracePanel

_SAME_PLACE = 0.51  # of the spacing: a function between two receivers belongs to both


@dataclass(frozen=True, eq=False)
class VelocityAnalysis:
    """The semblance at one position, and its gather after NMO with the velocities in use."""

    semblance: Semblance
    field: VelocityField
    traces: TracePanel | None
    """None without velocities."""
    period: float
    warnings: list[str]


def analyse(snapshot: ComparisonSnapshot, x: float, monitor: Monitor) -> VelocityAnalysis:
    raster.warm_up()
    stacker = snapshot.cache.stacker
    data = stacker.for_velocities(snapshot.after, monitor)
    try:
        field = snapshot.velocities(monitor)
    except InputError as error:
        # Where none are found, the user may still see some to pick.
        field = VelocityField(vp_vs=stacker.vp_vs)
        monitor.warn(error.cause)
    near = [
        function.x for function in field.functions if abs(function.x - x) <= _SAME_PLACE * data.survey.spacing
    ]
    panel, traces = semblance_at(data, near[0] if near else x, stacker.vp_vs), None
    if field.functions:
        axis, count = TimeAxis.covering(data), len(panel.traces)
        start = 1e3 * (axis.start - data.datum_shift[panel.traces])
        samples = nmo_correct(data, panel.traces, field, axis).samples
        traces = TracePanel(samples, np.arange(count) + 1.0, start, 1e3 * axis.interval)
    return VelocityAnalysis(panel, field, traces, data.period, monitor.warnings)
