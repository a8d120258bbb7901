"""Automatic first breaks for a line. docs/first-breaks-method.md describes the method."""

from dataclasses import dataclass, replace

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map
from nearsurf.core.robust import robust_scale
from nearsurf.picking.automatic.shot import ArrivalWavelet, PickConstraints, pick_shot
from nearsurf.picking.automatic.shrinkage import shrink_picks
from nearsurf.picking.automatic.wavelet import estimate_wavelet
from nearsurf.picking.options import Phase, PickOptions
from nearsurf.picking.preprocessing.gather import PreparedGather
from nearsurf.picking.surface_consistent import apparent_source_x, fit_surface_consistent, offsets_from
from nearsurf.survey.gather import Gather, ReadGather
from nearsurf.survey.picks import Origin, Picks
from nearsurf.survey.survey import Survey

_SHOTS_AROUND = 3  # on each side of a repicked shot; by trial, enough to constrain the fit


def pick_first_breaks(
    survey: Survey,
    read: ReadGather,
    options: PickOptions,
    monitor: Monitor,
    existing: Picks | None = None,
    traces: Ints | None = None,
) -> Picks:
    """Pick the first breaks of the given `traces`, or of all, within the options' offsets.

    Each shot is picked by energy ratio and crosscorrelation, then again near a surface-consistent fit of the
    first picks. The result covers every trace of the survey: a time in seconds after the shot, or NaN, and
    its standard deviation. `read` gives the samples of the traces asked for, from any thread.

    Other traces keep what they have in `existing`. So do manual picks, which also guide their neighbours.
    A trace gets no pick if it is dead or too noisy, or if its arrival lies outside the corridor.
    """
    picks = Picks.none(len(survey)) if existing is None else existing
    wanted = _wanted(survey, options, traces) & (picks.origin != Origin.MANUAL)
    used = _context(survey, options, wanted)
    constraints = _constraints(survey, picks, options)
    time, uncertainty = np.full((2, len(survey)), np.nan)
    if used.size:
        part = survey if len(used) == len(survey) else Survey(survey.traces.take(used), survey.line)

        def read_part(rows: Ints) -> Gather:
            gather = replace(read(used[rows]), traces=rows)
            if not options.band:
                return gather
            return replace(gather, samples=options.band.apply(gather.samples, gather.interval))

        time[used], uncertainty[used] = pick_line(
            part, read_part, constraints.take(used), options.phase, monitor
        )
    _hold_at_time_zero(survey, time)
    missing = np.isnan(time) | (time < constraints.earliest) | (time > constraints.latest)
    time[missing] = uncertainty[missing] = np.nan
    origin = np.where(missing, Origin.NONE, Origin.AUTOMATIC)
    return picks.overlaid(Picks(time, uncertainty, origin), wanted)


def _constraints(survey: Survey, picks: Picks, options: PickOptions) -> PickConstraints:
    manual = np.where(picks.origin == Origin.MANUAL, picks.time, np.nan)
    constraints = replace(PickConstraints.unconstrained(survey, np.arange(len(survey))), manual=manual)
    if (corridor := options.corridor) is None:
        return constraints
    return replace(constraints, earliest=corridor.earliest, latest=corridor.latest)


def _hold_at_time_zero(survey: Survey, time: Floats) -> None:
    """The trace at the source is clipped, and its onset comes out early.

    Several early picks mean a late trigger.
    """
    early = time < 0
    alone = np.bincount(survey.shot[early], minlength=len(survey.shots))[survey.shot] == 1
    time[early & alone & (survey.distance < survey.spacing / 4)] = 0


def _wanted(survey: Survey, options: PickOptions, traces: Ints | None) -> Bools:
    wanted = np.full(len(survey), traces is None)
    if traces is not None:
        wanted[traces] = True
    return wanted & (np.abs(survey.offset) >= (options.min_offset or 0)) & _within_max_offset(survey, options)


def _within_max_offset(survey: Survey, options: PickOptions) -> Bools:
    return np.abs(survey.offset) <= (np.inf if options.max_offset is None else options.max_offset)


def _context(survey: Survey, options: PickOptions, wanted: Bools) -> Ints:
    """The traces to look at. The near ones always count, since the arrival is followed outward from them."""
    shots = np.unique(survey.shot[wanted])[:, None] + np.arange(-_SHOTS_AROUND, _SHOTS_AROUND + 1)
    return np.flatnonzero(np.isin(survey.shot, shots) & _within_max_offset(survey, options) & ~survey.dead)


@dataclass(frozen=True, eq=False)
class _PassPicks:
    time: Floats
    noise_sd: Floats
    strongest_x: Floats
    """By shot, where its strongest trace was recorded."""


def pick_line(
    survey: Survey, read: ReadGather, constraints: PickConstraints, phase: Phase, monitor: Monitor
) -> tuple[Floats, Floats]:
    """Times and uncertainties: each shot on its own, and then again close to a fit of all those picks."""
    nothing = np.full(len(survey), np.nan)
    wavelet = estimate_wavelet(survey, read, phase, monitor)
    if wavelet is None:
        return nothing, nothing
    for stage in ("Finding the first arrivals", "Refining the picks"):
        found = _pick_shots(survey, read, constraints, wavelet, monitor, stage)
        if np.isnan(found.time).all():
            return nothing, nothing
        offset = _trusted_offsets(survey, found)
        fitted = fit_surface_consistent(survey, found.time, monitor, offset).time
        constraints = replace(
            constraints, offset=offset, expected=fitted, expected_sd=_residual_sd(survey, found.time - fitted)
        )
    return shrink_picks(survey, found.time, found.noise_sd, fitted, wavelet.period)


def _pick_shots(
    survey: Survey,
    read: ReadGather,
    constraints: PickConstraints,
    wavelet: ArrivalWavelet,
    monitor: Monitor,
    stage: str,
) -> _PassPicks:
    time, noise_sd = np.full((2, len(survey)), np.nan)

    def pick(traces: Ints) -> float:
        gather = read(traces)
        prepared = PreparedGather.of(gather, constraints.offset[traces], wavelet.period)
        if not len(prepared):
            return np.nan
        live = traces[prepared.rows]
        picks = pick_shot(prepared, constraints.take(live).anchored(wavelet.period), wavelet)
        time[live], noise_sd[live] = picks.time, picks.noise_sd
        return constraints.x[live[np.abs(gather.samples).mean(1)[prepared.rows].argmax()]]

    return _PassPicks(time, noise_sd, np.array(parallel_map(pick, list(survey.shots), monitor, stage)))


def _trusted_offsets(survey: Survey, found: _PassPicks) -> Floats:
    """The stated ones, but for shots whose earliest and strongest traces both put the source elsewhere."""
    stated, apparent = survey.sources.x[survey.shot_source], apparent_source_x(survey, found.time)
    confirmed = np.abs(found.strongest_x - apparent) < np.abs(found.strongest_x - stated)
    return offsets_from(survey, np.where(confirmed, apparent, stated))


def _residual_sd(survey: Survey, residual: Floats) -> Floats:
    """By trace, the scatter of its shot's residuals.

    A shot that the fit does not explain is held to it loosely.
    """
    scales = [robust_scale(residual[traces][np.isfinite(residual[traces])]) for traces in survey.shots]
    return np.array(scales)[survey.shot]
