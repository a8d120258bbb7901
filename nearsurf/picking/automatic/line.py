"""Automatic first breaks for a line. docs/first-breaks-method.md describes the method."""

from dataclasses import dataclass, replace

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import Runner
from nearsurf.picking.automatic.lessons import follow_manual_picks, teaching_shots
from nearsurf.picking.automatic.passes import Passes
from nearsurf.picking.automatic.shot import ArrivalWavelet
from nearsurf.picking.automatic.shrinkage import shrink_picks
from nearsurf.picking.automatic.wavelet import (
    estimate_period,
    is_zero_phase,
    unconstrained,
    zero_phase_evidence,
)
from nearsurf.picking.options import Corridor, PickOptions
from nearsurf.picking.surface_consistent import fit_surface_consistent
from nearsurf.signal.filters import FrequencyFilter, subtract_sinusoid
from nearsurf.survey.areal import ArealSurvey
from nearsurf.survey.gather import Gather, ReadGather
from nearsurf.survey.picks import Origin, Picks
from nearsurf.survey.survey import Survey

_SHOTS_AROUND = 3  # on each side of a repicked shot; by trial, enough to constrain the fit


@dataclass(frozen=True, eq=False)
class PickedLine:
    """Picks, and what the picker found on the way. Arrays have a value for each trace of the survey."""

    picks: Picks
    sought: Bools
    """The live traces that the picker was asked to pick."""
    wavelet: ArrivalWavelet | None
    """None if no arrival was found."""
    offset: Floats
    """From where each shot seems to have been fired."""
    misfit: Floats
    """Periods from each new pick to the surface-consistent fit."""
    support: Floats
    """The network's probability that each new pick is on the right lobe of a first arrival."""
    led: Bools
    """The picks that follow the user's phase or event."""


def pick_first_breaks(
    survey: Survey,
    read: ReadGather,
    options: PickOptions,
    monitor: Monitor,
    existing: Picks | None = None,
    traces: Ints | None = None,
) -> Picks:
    """The picks of `pick_line` alone."""
    return pick_line(survey, read, options, monitor, existing, traces).picks


def pick_line(
    survey: Survey,
    read: ReadGather,
    options: PickOptions,
    monitor: Monitor,
    existing: Picks | None = None,
    traces: Ints | None = None,
    cluster: Runner | None = None,
) -> PickedLine:
    """Pick the first breaks of the given `traces`, or of all, within the options' offsets.

    A network scores every sample, and times are chosen from the source outward, near a surface-consistent fit
    of the picks so far. The picks cover every trace of the survey: a time in seconds after the shot, or NaN,
    and its standard deviation. `read` gives the samples of the traces asked for, from any thread.
    With a `cluster` the shots are read here and picked there, with the same result.

    Other traces keep what they have in `existing`. So do manual picks, whose phase and event are followed.
    A trace gets no pick if it is dead, if no time on it is likely enough, or if that lies outside the corridor.
    """
    picks = Picks.none(len(survey)) if existing is None else existing
    manual = np.where(picks.origin == Origin.MANUAL, picks.time, np.nan)
    wanted = _wanted(survey, options, traces) & (picks.origin != Origin.MANUAL)
    used = _context(survey, options, wanted, manual)
    corridor = options.corridor or Corridor(*np.full((2, len(survey)), np.nan))
    time, uncertainty, misfit, support = np.full((4, len(survey)), np.nan)
    (live, led), offset, wavelet = np.zeros((2, len(survey)), bool), survey.offset.copy(), None
    if used.size:
        part = survey if len(used) == len(survey) else _part_of(survey, used)

        def read_part(rows: Ints) -> Gather:
            return replace(read(used[rows]), traces=rows)

        limits = Corridor(corridor.earliest[used], corridor.latest[used])
        if found := _pick_all(
            part, read_part, replace(options, corridor=limits), manual[used], monitor, cluster
        ):
            time[used], uncertainty[used] = found.picks.time, found.picks.uncertainty
            live[used], led[used], offset[used] = found.sought, found.led, found.offset
            misfit[used], support[used], wavelet = found.misfit, found.support, found.wavelet
    _hold_at_time_zero(survey, time)
    missing = np.isnan(time) | (time < corridor.earliest) | (time > corridor.latest) | ~wanted
    time[missing] = uncertainty[missing] = misfit[missing] = support[missing] = np.nan
    new = Picks(time, uncertainty, np.where(missing, Origin.NONE, Origin.AUTOMATIC))
    return PickedLine(
        picks.overlaid(new, wanted), live & wanted, wavelet, offset, misfit, support, led & ~missing
    )


def _pick_all(
    survey: Survey,
    as_recorded: ReadGather,
    options: PickOptions,
    manual: Floats,
    monitor: Monitor,
    cluster: Runner | None,
) -> PickedLine | None:
    def start(read: ReadGather) -> Passes | None:
        period = estimate_period(survey, read, monitor)
        if period is None:
            return None
        expected = unconstrained(survey, period)
        if options.corridor:
            expected = replace(expected, earliest=options.corridor.earliest, latest=options.corridor.latest)
        return Passes(survey, read, expected, monitor, cluster)

    # The source decides the phase of a band-pass, so it is told from the records as they are.
    has_band = options.band.low_cut or options.band.high_cut
    raw = start(as_recorded) if has_band and not options.source else None
    evidence = zero_phase_evidence(raw.found) if raw and raw.pick_pilots() is not None else None

    def read(traces: Ints) -> Gather:
        return _filtered(as_recorded(traces), options.band, is_zero_phase(evidence or 0, options))

    passes = start(read)
    if not (passes and passes.run(options, evidence)):
        return None
    found, expected, wavelet = passes.found, passes.expected, passes.wavelet
    automatic = found.time + found.lag
    predicted = expected.time + float(np.nanmedian(found.lag))
    time, led = follow_manual_picks(survey, read, manual, found, predicted, wavelet.period, monitor)
    if np.isnan(time).all():
        return None
    # The fit knows nothing of the user's event, so it must not draw such picks back.
    sd = np.where(led | np.isnan(automatic), 0, found.sd)
    fitted = fit_surface_consistent(survey, time, monitor, found.offset).time
    support = np.where(led | np.isnan(automatic), 1, found.support)
    shrunk = shrink_picks(survey, time, sd, support, fitted, expected.period)
    picks, misfit = Picks(*shrunk, np.full(len(time), Origin.AUTOMATIC)), (time - fitted) / expected.period
    return PickedLine(picks, passes.live, wavelet, found.offset, misfit, support, led)


def _part_of(survey: Survey, traces: Ints) -> Survey:
    table = survey.traces.take(traces)
    return ArealSurvey(table) if survey.is_areal else Survey(table, survey.line)


def _filtered(gather: Gather, band: FrequencyFilter, zero_phase: bool) -> Gather:
    """Nothing may ring ahead of an onset: only the steady part of the hum is taken out, and the low cut is causal."""
    samples = subtract_sinusoid(gather.samples, gather.interval, band.notch) if band.notch else gather.samples
    if band.low_cut or band.high_cut:
        samples = replace(band, notch=None).apply(samples, gather.interval, causal_low_cut=not zero_phase)
    return replace(gather, samples=samples)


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


def _context(survey: Survey, options: PickOptions, wanted: Bools, manual: Floats) -> Ints:
    """The traces to look at. The near ones always count, since the arrival is followed outward from them."""
    shots = np.unique(survey.shot[wanted])
    around = shots[:, None] + np.arange(-_SHOTS_AROUND, _SHOTS_AROUND + 1)
    teaching = teaching_shots(survey, manual)
    nearest = (
        teaching[np.argsort(np.abs(teaching - shots.mean()))[: 2 * _SHOTS_AROUND]] if shots.size else shots
    )
    chosen = np.isin(survey.shot, np.append(around, nearest))
    return np.flatnonzero(chosen & _within_max_offset(survey, options) & ~survey.dead)
