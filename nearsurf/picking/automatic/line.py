"""Automatic first breaks for a line. docs/first-breaks-method.md describes the method."""

from dataclasses import dataclass, replace

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map
from nearsurf.core.robust import robust_scale
from nearsurf.picking.automatic.blend import blend
from nearsurf.picking.automatic.shot import Guide, Target, pick_shot
from nearsurf.picking.automatic.wavelet import find_target
from nearsurf.picking.options import Phase, PickOptions
from nearsurf.picking.preprocessing.gather import Panel
from nearsurf.picking.surface_consistent import fit_surface_consistent, likely_sources, offsets_from
from nearsurf.survey.gather import Gather, ReadGather
from nearsurf.survey.picks import Origin, Picks
from nearsurf.survey.survey import Survey

_SHOTS_AROUND = 3  # on each side of a shot that is repicked, to give the fit something to go on


def pick_first_breaks(
    survey: Survey,
    read: ReadGather,
    options: PickOptions,
    monitor: Monitor,
    existing: Picks | None = None,
    traces: Ints | None = None,
) -> Picks:
    """Pick the given `traces`, or all, within the options' offsets.

    Other traces keep what they have in `existing`. So do manual picks, which also guide their neighbours.
    A trace gets no pick if it is dead or hopeless, or if its arrival lies outside the corridor.
    """
    picks = Picks.none(len(survey)) if existing is None else existing
    wanted = _wanted(survey, options, traces) & (picks.origin != Origin.MANUAL)
    used = _context(survey, options, wanted)
    guide = _guide(survey, picks, options)
    time, uncertainty = np.full((2, len(survey)), np.nan)
    if used.size:
        part = survey if len(used) == len(survey) else Survey(survey.traces.take(used), survey.line)

        def read_part(rows: Ints) -> Gather:
            return replace(read(used[rows]), traces=rows)

        time[used], uncertainty[used] = pick_line(part, read_part, guide.take(used), options.phase, monitor)
    _hold_at_time_zero(survey, time)
    missing = np.isnan(time) | (time < guide.earliest) | (time > guide.latest)
    time[missing] = uncertainty[missing] = np.nan
    origin = np.where(missing, Origin.NONE, Origin.AUTOMATIC)
    return picks.overlaid(Picks(time, uncertainty, origin), wanted)


def _guide(survey: Survey, picks: Picks, options: PickOptions) -> Guide:
    manual = np.where(picks.origin == Origin.MANUAL, picks.time, np.nan)
    guide = replace(Guide.free(survey, np.arange(len(survey))), manual=manual)
    if (corridor := options.corridor) is None:
        return guide
    return replace(guide, earliest=corridor.earliest, latest=corridor.latest)


def _hold_at_time_zero(survey: Survey, time: Floats) -> None:
    """The trace at the source is clipped, and its onset comes out early. Several early picks mean a late trigger."""
    early = time < 0
    alone = np.bincount(survey.shot[early], minlength=len(survey.shots))[survey.shot] == 1
    time[early & alone & (survey.distance < survey.spacing / 4)] = 0


def _wanted(survey: Survey, options: PickOptions, traces: Ints | None) -> Bools:
    wanted = np.full(len(survey), traces is None)
    if traces is not None:
        wanted[traces] = True
    return wanted & (np.abs(survey.offset) >= (options.min_offset or 0)) & _in_reach(survey, options)


def _in_reach(survey: Survey, options: PickOptions) -> Bools:
    return np.abs(survey.offset) <= (np.inf if options.max_offset is None else options.max_offset)


def _context(survey: Survey, options: PickOptions, wanted: Bools) -> Ints:
    """The traces to look at. The near ones always count, since the arrival is followed outward from them."""
    shots = np.unique(survey.shot[wanted])[:, None] + np.arange(-_SHOTS_AROUND, _SHOTS_AROUND + 1)
    return np.flatnonzero(np.isin(survey.shot, shots) & _in_reach(survey, options) & ~survey.dead)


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
        fitted = fit_surface_consistent(survey, found.time, monitor, offset).time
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
