"""The picker's two passes over a line."""

from dataclasses import dataclass, replace

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map
from nearsurf.core.robust import robust_scale
from nearsurf.picking.blend import blend
from nearsurf.picking.consistent import fit_consistent
from nearsurf.picking.guide import Guide
from nearsurf.picking.options import Phase
from nearsurf.picking.panel import Panel
from nearsurf.picking.positions import likely_sources, offsets_from
from nearsurf.picking.shot import Target, pick_shot
from nearsurf.picking.target import find_target
from nearsurf.survey.gather import ReadGather
from nearsurf.survey.survey import Survey


@dataclass(frozen=True, eq=False)
class _Pass:
    time: Floats
    scatter: Floats
    loudest_x: Floats
    """By shot, where its loudest trace was recorded."""


def pick_line(
    survey: Survey, read: ReadGather, guide: Guide, phase: Phase, monitor: Monitor
) -> tuple[Floats, Floats]:
    """Times and uncertainties: each shot on its own, and then again close to a fit of all those picks."""
    nothing = np.full(len(survey), np.nan)
    target = find_target(survey, read, phase, monitor)
    if target is None:
        return nothing, nothing
    for stage in ("Finding the first arrivals", "Refining the picks"):
        found = _pick_shots(survey, read, guide, target, monitor, stage)
        if np.isnan(found.time).all():
            return nothing, nothing
        offset = _trusted_offsets(survey, found)
        fitted = fit_consistent(survey, found.time, monitor, offset).time
        guide = replace(guide, offset=offset, expected=fitted, spread=_spread(survey, found.time - fitted))
    return blend(survey, found.time, found.scatter, fitted, target.period)


def _pick_shots(
    survey: Survey, read: ReadGather, guide: Guide, target: Target, monitor: Monitor, stage: str
) -> _Pass:
    time, scatter = np.full((2, len(survey)), np.nan)

    def pick(traces: Ints) -> float:
        gather = read(traces)
        panel = Panel.of(gather, guide.offset[traces], target.period)
        if not len(panel):
            return np.nan
        live = traces[panel.rows]
        breaks = pick_shot(panel, guide.take(live).anchored(target.period), target)
        time[live], scatter[live] = breaks.time, breaks.scatter
        return guide.x[live[np.abs(gather.samples).mean(1)[panel.rows].argmax()]]

    return _Pass(time, scatter, np.array(parallel_map(pick, list(survey.shots), monitor, stage)))


def _trusted_offsets(survey: Survey, found: _Pass) -> Floats:
    """The stated ones, but for shots whose earliest and loudest traces both put the source elsewhere."""
    stated, likely = survey.sources.x[survey.shot_source], likely_sources(survey, found.time)
    borne_out = np.abs(found.loudest_x - likely) < np.abs(found.loudest_x - stated)
    return offsets_from(survey, np.where(borne_out, likely, stated))


def _spread(survey: Survey, residual: Floats) -> Floats:
    """A shot that the fit does not explain is held to it only loosely."""
    scales = [robust_scale(residual[traces][np.isfinite(residual[traces])]) for traces in survey.shots]
    return np.array(scales)[survey.shot]
